package org.hdfsdirect.hdfs.datanode;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketReceiver;
import org.apache.hadoop.hdfs.server.datanode.DiskFileCorruptException;
import org.apache.hadoop.hdfs.server.datanode.FileIoProvider;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.metrics2.AbstractMetric;
import org.apache.hadoop.metrics2.MetricsRecord;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.hdfs.datanode.read.VerifiedRead;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.history.EventHistories;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.memory.BufferPool;

/** A simulated DataNode: the real repair, over a dataset and disks that a test can ruin. */
final class FleetNode extends Replicas {
  private static final Configuration CONF = new Configuration(false);
  private static final BufferPool BUFFERS = new BufferPool(SectorLayout.STRETCH_BYTES, 64 << 20);

  final String name;
  final List<Disk> disks = new ArrayList<>();
  final Map<Long, FleetReplica> held = new TreeMap<>();
  BlockRepair repair;
  boolean hangsOnPeers;
  private final Fleet fleet;
  private final FileIoProvider fileIo = new FaultyFiles();
  private FleetLoop.Process process;

  static final class Disk {
    final Path root;
    final FsVolumeSpi volume;
    boolean isFull;

    /** Neither its worker nor its saves get anywhere. Readers are served from the cache. */
    boolean hangs;

    int refusedWrites;

    Disk(Path root) throws IOException {
      this.root = Files.createDirectories(root);
      String id = root.getFileName().toString();
      volume =
          Fleet.fake(
              FsVolumeSpi.class,
              Map.of(
                  "getStorageID",
                  id,
                  "toString",
                  id,
                  "getBaseURI",
                  root.toUri(),
                  "isTransientStorage",
                  false));
    }
  }

  FleetNode(Fleet fleet, String name, Path directory) throws IOException {
    super(fleet.loop);
    this.fleet = fleet;
    this.name = name;
    disks.add(new Disk(directory.resolve(name + "a")));
    disks.add(new Disk(directory.resolve(name + "b")));
  }

  boolean isUp() {
    return process != null && !process.killed;
  }

  void start() {
    process =
        fleet.loop
        .new Process(
            (lane, key) ->
                disks.stream()
                    .anyMatch(
                        disk ->
                            disk.hangs
                                && (key.equals(disk.volume.getStorageID())
                                    || key == repair.workers.of(disk.volume))));
    var world =
        new BlockRepair.World(
            this,
            new FleetNetwork(fleet),
            fleet.nameNode.seenFrom(this),
            process,
            Runnable::run,
            fleet.live,
            new EventHistories(System::currentTimeMillis));
    repair = new BlockRepair(world, CONF, fleet.settings, BUFFERS, fleet.maxRecords);
    repair.start(Duration.ofSeconds(1));
  }

  /** As by a power cut: nothing more is saved. */
  void kill() {
    process.killed = true;
  }

  /** Reads as a client does, and returns whether all of it came. A wrong byte fails the run. */
  boolean read(FleetReplica replica, int firstSector, int endSector) throws IOException {
    long end = Math.min(replica.truth.length, 512L * endSector);
    try (VerifiedRead read =
            repair.reads.open(FleetReplica.POOL, replica.listed, null, true).orElseThrow();
        InputStream data = new FileInputStream(replica.listed.getBlockFile());
        PacketReceiver packets = new PacketReceiver(false)) {
      for (long offset = 512L * firstSector; offset < end; ) {
        ByteArrayOutputStream sent = new ByteArrayOutputStream();
        int length = read.sendPacket(data, offset, end, 0, null, sent, null);
        packets.receiveNextPacket(new ByteArrayInputStream(sent.toByteArray()));
        read.checksum()
            .verifyChunkedSums(packets.getDataSlice(), packets.getChecksumSlice(), name, offset);
        assertThat(packets.getDataSlice())
            .as("the bytes of %s", replica)
            .isEqualTo(ByteBuffer.wrap(replica.truth, (int) offset, length));
        offset += length;
      }
      return true;
    } catch (ChecksumException | DiskFileCorruptException lost) {
      return false;
    }
  }

  long counter(String name) {
    MetricsCollectorImpl collector = new MetricsCollectorImpl();
    repair.metrics.getMetrics(collector, true);
    MetricsRecord record = collector.getRecords().get(0);
    for (AbstractMetric metric : record.metrics()) {
      if (metric.name().equals(name)) {
        return metric.value().longValue();
      }
    }
    throw new AssertionError("No metric " + name);
  }

  @Override
  public Replica inMemory(ExtendedBlockId block) {
    FleetReplica replica = held.get(block.getBlockId());
    return replica == null ? null : replica.listed;
  }

  @Override
  public List<FsVolumeSpi> volumes() {
    return List.of(disks.get(0).volume, disks.get(1).volume);
  }

  @Override
  public FileIoProvider fileIo() {
    return fileIo;
  }

  @Override
  public Optional<String> uuid() {
    return Optional.of(name);
  }

  @Override
  public boolean hasLoaded(String poolId) {
    return true;
  }

  @Override
  public void reportAsStockDoes(StoredReplica replica) {
    fleet.nameNode.mark(held.get(replica.id().blockId()));
  }

  @Override
  protected boolean underStocksLock(StoredReplica replica, CallableRaisingIOE<Boolean> step)
      throws IOException {
    return step.apply();
  }

  @Override
  public void countPacket(long fillNanos, long writeNanos) {}

  @Override
  public void dropCachedCopies(StoredReplica replica) {
    throw uncalledFor();
  }

  @Override
  public void finalizeBlock(ReplicaId id) {
    throw uncalledFor();
  }

  @Override
  public void announce(StoredReplica replica) {
    throw uncalledFor();
  }

  @Override
  protected void dropMissing(StoredReplica replica) {
    throw uncalledFor();
  }

  @Override
  protected Set<Replica> allOf(String poolId) {
    throw uncalledFor();
  }

  private static AssertionError uncalledFor() {
    return new AssertionError("No damage of the simulation calls for that");
  }

  private final class FaultyFiles extends FileIoProvider {
    FaultyFiles() {
      super(CONF, null);
    }

    @Override
    public int positional(
        FsVolumeSpi volume,
        OPERATION op,
        File file,
        long position,
        int length,
        CallableRaisingIOE<Integer> io)
        throws IOException {
      FleetReplica replica = held.get(Block.getBlockId(file.getName()));
      fleet.loop.trace(op.name(), name, file.getName(), position);
      return op == OPERATION.WRITE
          ? replica.write(file, position, io)
          : replica.read(file, position, length, io);
    }
  }
}
