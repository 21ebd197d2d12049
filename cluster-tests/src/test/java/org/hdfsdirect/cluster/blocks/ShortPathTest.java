package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assumptions.assumeThat;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.Pipe;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongSupplier;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketReceiver;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.net.SocketOutputStream;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.peer.ChunkServer;
import org.hdfsdirect.hdfs.datanode.read.VerifiedRead;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.SyncNotes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a reader's repair moves, and when it asks. */
class ShortPathTest extends SharedCluster {
  private static final int CHUNK = SectorLayout.CHUNK_BYTES;

  @Test
  void aFlipInTheBytesOrInTheChecksumMovesOneSector() throws IOException {
    TestReplica replica = cluster.write(MIB, 3).replicas().get(0);
    replica.flipInByte(5000);
    replica.flipChecksumBit(1500, 3);
    LongSupplier fetched = cluster.growthOf("BytesFetched");
    LongSupplier byPeer = cluster.growthOf("SectorsMendedByPeer");
    try (FaultyDisk disk = new FaultyDisk(replica.node())) {
      disk.holdUpBackgroundReadsOf(replica.data().toFile());

      replica.assertServesWhole();

      assertThat(byPeer.getAsLong()).isEqualTo(2);
      assertThat(fetched.getAsLong()).isEqualTo(2 * (512 + Crc.BYTES));
    }
    replica.awaitHealed();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void theNextPacketsSectorsAreAskedOfAsManyPeersAsTheLastRepairNeeded(int peersNeeded)
      throws Exception {
    List<TestReplica> replicas = cluster.write(MIB, 3).replicas();
    TestReplica local = replicas.get(0);
    // In the first packet and in the third.
    local.flipInByte(0, 6 * CHUNK);
    if (peersNeeded == 2) {
      replicas.get(1).flipInByte(1);
      replicas.get(2).flipInByte(2);
    }
    Pipe pipe = Pipe.open();
    var received =
        CompletableFuture.supplyAsync(() -> dataOf(Channels.newInputStream(pipe.source())));
    try (FaultyDisk own = new FaultyDisk(local.node());
        FaultyDisk second = new FaultyDisk(replicas.get(1).node());
        FaultyDisk third = new FaultyDisk(replicas.get(2).node());
        VerifiedRead read = open(local);
        InputStream data = new FileInputStream(local.data().toFile());
        OutputStream out = new SocketOutputStream(pipe.sink(), 0)) {
      own.holdUpSweepsOf(local.data().toFile());
      long offset = read.sendPacket(data, 0, MIB, 0, null, out, null);
      second.holdUpReadsOf(replicas.get(1).data().toFile());
      third.holdUpReadsOf(replicas.get(2).data().toFile());

      offset += read.sendPacket(data, offset, MIB, 1, null, out, null);

      assertThat(offset).as("short of the damage").isEqualTo(5 * CHUNK);
      TestCluster.eventually().until(() -> donorsAtWork() == peersNeeded);
      second.release();
      third.release();
      for (int seqno = 2; offset < MIB; seqno++) {
        offset += read.sendPacket(data, offset, MIB, seqno, null, out, null);
      }
    }
    assertThat(received.get()).isEqualTo(local.goodData());
    replicas.forEach(TestReplica::awaitHealed);
  }

  @Test
  void aWriterNotesEachSyncWithTheChecksumOnDisk() throws IOException {
    byte[] bytes = TestCluster.randomBytes(2000);
    TestFile log =
        new TestFile(cluster, cluster.fs(), new org.apache.hadoop.fs.Path("/noted"), bytes);
    try (FSDataOutputStream out = log.fs().create(log.path(), (short) 1)) {
      List<SyncNotes.Note> expected = new ArrayList<>();
      int written = 0;
      for (int end : new int[] {100, 130, 130, 1024, 2000}) {
        out.write(bytes, written, end - written);
        out.hsync();
        int start = (end - 1) / 512 * 512;
        if (end > written) {
          expected.add(0, new SyncNotes.Note(end, Crc.CRC32C.of(bytes, start, end - start)));
        }
        written = end;
        TestReplica replica = log.replicas().get(0);
        assumeThat(SyncedZerosTest.takesAttributes(replica.poolDirectory())).isTrue();
        assertThat(SyncNotes.on(replica.data().toFile()))
            .isEqualTo(expected.subList(0, Math.min(2, expected.size())));
      }
    }
  }

  private static long donorsAtWork() {
    return Thread.getAllStackTraces().values().stream()
        .map(Arrays::toString)
        .filter(
            stack ->
                stack.contains(ChunkServer.class.getName())
                    && stack.contains(FaultyDisk.class.getName()))
        .count();
  }

  private static VerifiedRead open(TestReplica replica) throws IOException {
    DataNodeRepair repair = replica.node().direct;
    return repair.openRead(
        replica.stored().id().toBlock(),
        repair.replicas().inMemory(replica.stored().id().key()),
        null,
        true,
        CachingStrategy.newDefaultStrategy());
  }

  private static byte[] dataOf(InputStream stream) {
    ByteBuffer data = ByteBuffer.allocate(MIB);
    try (stream;
        PacketReceiver packets = new PacketReceiver(false)) {
      do {
        packets.receiveNextPacket(stream);
        data.put(packets.getDataSlice());
      } while (!packets.getHeader().isLastPacketInBlock());
      return data.array();
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
