package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedInputStream;
import java.io.DataOutputStream;
import java.io.FileDescriptor;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketReceiver;
import org.apache.hadoop.hdfs.protocol.datatransfer.Sender;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BlockOpResponseProto;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.io.nativeio.NativeIO;
import org.apache.hadoop.net.NetUtils;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a cluster without any damage must not pay. */
class HealthyClusterTest extends SharedCluster {
  @Test
  void packetsStayAtStocksSizeForTheFirstMebibytes() throws IOException {
    try (TestCluster roomy = new TestCluster(1, "dfs.blocksize=16m")) {
      List<Integer> sizes = packetSizes(roomy.write(16 * MIB, 1).located());

      assertThat(sizes.subList(0, 64)).containsOnly(65_536);
      assertThat(sizes.subList(64, 80)).containsOnly(262_144);
      assertThat(sizes.subList(80, sizes.size())).containsOnly(524_288);
    }
  }

  @Test
  void aSettingCapsPacketsAndAnIdlePoolGivesItsMemoryBack() throws IOException {
    try (TestCluster capped = new TestCluster(1, "dfs.direct.read.max-packet-size=64k")) {
      assertThat(packetSizes(capped.write(6 * MIB, 1).located())).containsOnly(65_536);
      assertThat(capped.counter("BufferBytes")).isEqualTo(72 * 1024);
      TestCluster.eventually().until(() -> capped.counter("BufferBytes") == 0);
    }
  }

  @Test
  void dropBehindIsAdvisedOnAFileThatIsStillOpen() throws IOException {
    TestFile file = cluster.write(100_000, 1);
    List<Boolean> open = new CopyOnWriteArrayList<>();
    NativeIO.POSIX.CacheManipulator original = NativeIO.POSIX.getCacheManipulator();
    NativeIO.POSIX.setCacheManipulator(
        new NativeIO.POSIX.CacheManipulator() {
          @Override
          public void posixFadviseIfPossible(
              String name, FileDescriptor descriptor, long offset, long length, int advice) {
            open.add(descriptor.valid());
          }
        });
    try (FSDataInputStream in = file.fs().open(file.path())) {
      in.setDropBehind(true);
      assertThat(in.readAllBytes()).isEqualTo(file.bytes());
      TestCluster.eventually().until(() -> !open.isEmpty());
    } finally {
      NativeIO.POSIX.setCacheManipulator(original);
    }
    assertThat(open).containsOnly(true);
  }

  @Test
  void theClassesOfRepairAreLoadedBeforeAnyDamage(@TempDir java.nio.file.Path directory)
      throws IOException {
    try (LocalCluster idle =
        LocalCluster.in(directory)
            .dataNodes(1)
            .jvmOptions(quickStartAnd("-verbose:class"))
            .start()) {
      java.nio.file.Path log = idle.dataNodes().get(0).log();
      TestCluster.eventually()
          .untilAsserted(
              () ->
                  assertThat(Files.readString(log))
                      .contains(
                          "ladder.Ballot",
                          "mend.ChunkDraft",
                          "heal.ReplicaDoor$$Fn0",
                          "ChunkTransferProtos$ChunkRequestProto$Builder"));
    }
  }

  @Test
  void stalledReadersLeaveDirectMemoryForWriters(@TempDir java.nio.file.Path directory)
      throws IOException {
    try (LocalCluster small =
        LocalCluster.in(directory)
            .dataNodes(1)
            .jvmOptions(quickStartAnd("-XX:MaxDirectMemorySize=32m"))
            .start()) {
      byte[] bytes = TestCluster.randomBytes(MIB);
      try (FSDataOutputStream out = small.fileSystem().create(new Path("/read"), (short) 1)) {
        for (int part = 0; part < 16; part++) {
          out.write(bytes);
        }
      }
      LocatedBlock block = small.fileSystem().getClient().getLocatedBlocks("/read", 0).get(0);
      List<Socket> stalled = new ArrayList<>();
      for (int reader = 0; reader < 150; reader++) {
        stalled.add(startRead(block));
        assertThat(stalled.get(reader).getInputStream().read()).isNotNegative();
      }
      for (Socket reader : stalled) {
        reader.close();
      }

      List<FSDataOutputStream> writers = new ArrayList<>();
      for (int writer = 0; writer < 20; writer++) {
        writers.add(small.fileSystem().create(new Path("/written" + writer), (short) 1));
        writers.get(writer).write(bytes);
        writers.get(writer).hflush();
      }
      for (FSDataOutputStream writer : writers) {
        writer.close();
      }
      assertThat(Files.readString(small.dataNode(0).log())).doesNotContain("OutOfMemoryError");
    }
  }

  private static List<Integer> packetSizes(LocatedBlock block) throws IOException {
    List<Integer> sizes = new ArrayList<>();
    try (Socket socket = startRead(block);
        PacketReceiver packets = new PacketReceiver(false)) {
      InputStream in = new BufferedInputStream(socket.getInputStream());
      for (packets.receiveNextPacket(in);
          packets.getHeader().getDataLen() > 0;
          packets.receiveNextPacket(in)) {
        sizes.add(packets.getHeader().getDataLen());
      }
    }
    return sizes;
  }

  private static Socket startRead(LocatedBlock block) throws IOException {
    Socket socket = new Socket();
    socket.setReceiveBufferSize(65_536);
    socket.connect(NetUtils.createSocketAddr(block.getLocations()[0].getXferAddr()));
    new Sender(new DataOutputStream(socket.getOutputStream()))
        .readBlock(
            block.getBlock(),
            block.getBlockToken(),
            "test",
            0,
            block.getBlockSize(),
            true,
            CachingStrategy.newDefaultStrategy());
    BlockOpResponseProto.parseDelimitedFrom(socket.getInputStream());
    return socket;
  }

  private static String[] quickStartAnd(String option) {
    return new String[] {"-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", option};
  }
}
