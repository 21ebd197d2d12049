package org.hdfsdirect.cluster.drives;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.cluster.drives.DriveSite.MIB;
import static org.hdfsdirect.cluster.drives.DriveSite.eventually;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.faults.cluster.Poll;
import org.hdfsdirect.faults.drive.DriveBay;
import org.hdfsdirect.faults.drive.DriveFormat;
import org.hdfsdirect.faults.drive.FailingDrive;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.faults.inject.Target;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * The power goes on all drives while logs are written with a plain {@code hsync}. After every
 * second cut, one replica of each log is damaged too. {@code -Ddrives.cuts} is the number of cuts
 * for each file system, and {@code -Ddrives.stock=true} switches our code off.
 */
class PowerCutsOnDrivesRun {
  private static final int CUTS = Integer.getInteger("drives.cuts", 2);
  private static final boolean ENABLED = !Boolean.getBoolean("drives.stock");

  /** The largest write of each log. The last two fill blocks. */
  private static final int[] WRITE_BYTES = {300, 5000, 100_000, 400_000};

  private static final int DATA_NODES = 3;
  private static final int LOG_BYTES = 24 * MIB;

  private final List<FailingDrive> drives = new ArrayList<>();
  private MiniDFSCluster cluster;

  @ParameterizedTest
  @EnumSource
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void noSyncedByteIsLost(DriveFormat format, @TempDir java.nio.file.Path directory)
      throws Exception {
    DriveSite.skipUnlessAvailable();
    List<String> losses = new ArrayList<>();
    try (DriveBay bay = DriveBay.in(directory.resolve("drives"))) {
      while (drives.size() <= DATA_NODES) {
        drives.add(bay.add(format, DriveSite.DRIVE_BYTES));
      }
      try {
        start(true);
        // Stock does not sync what it formats, and would not start after the first cut.
        for (FailingDrive drive : drives) {
          drive.sync();
        }
        for (int cut = 0; cut < CUTS; cut++) {
          losses.addAll(lossesIn(cut, format, bay));
        }
      } finally {
        if (cluster != null) {
          cluster.shutdown();
        }
      }
    }
    assertThat(losses).isEmpty();
  }

  private List<String> lossesIn(int cut, DriveFormat format, DriveBay bay) throws Exception {
    Random random = new Random(1000L * format.ordinal() + cut);
    List<Log> logs = writeUntilThePowerGoes(bay, cut, random);
    // The drives take back all that the daemons write from here on.
    cluster.shutdown();
    eventually().ignoreExceptions().untilAsserted(bay::restorePower);
    if (cut % 2 == 1) {
      for (int index = 0; index < logs.size(); index++) {
        logs.get(index)
            .damageReplicaOn(drives.get(random.nextInt(DATA_NODES)), random, index + cut / 2);
      }
    }
    start(false);
    DistributedFileSystem fs = cluster.getFileSystem();
    for (Log log : logs) {
      fs.recoverLease(log.path);
    }
    List<String> losses = new ArrayList<>();
    for (Log log : logs) {
      int kept = Math.min(log.synced, log.readableAfterRecovery(fs));
      String result = "%s %s: %d of %d synced bytes".formatted(format, log.path, kept, log.synced);
      System.out.println(result);
      if (kept < log.synced) {
        losses.add(result);
      }
      fs.delete(log.path, false);
    }
    fs.close();
    return losses;
  }

  private void start(boolean format) throws IOException {
    Configuration conf = QuickSettings.withBlocksOf(MIB);
    conf.setBoolean("dfs.direct.enabled", ENABLED);
    conf.set("dfs.namenode.name.dir", drives.get(DATA_NODES).root() + "/name");
    conf.set("dfs.client.retry.window.base", "1");
    // Or a lost block would keep stock in safe mode, and its other logs unread.
    conf.set("dfs.namenode.safemode.threshold-pct", "0");
    Configuration[] volumes = new Configuration[DATA_NODES];
    for (int index = 0; index < DATA_NODES; index++) {
      volumes[index] = new Configuration(false);
      volumes[index].set("dfs.datanode.data.dir", drives.get(index).root() + "/data");
    }
    cluster =
        new MiniDFSCluster.Builder(conf)
            .numDataNodes(DATA_NODES)
            .format(format)
            .manageNameDfsDirs(false)
            .manageDataDfsDirs(false)
            .dataNodeConfOverlays(volumes)
            .skipFsyncForTesting(false)
            .build();
    for (DatanodeDescriptor node :
        cluster.getNamesystem().getBlockManager().getDatanodeManager().getDatanodes()) {
      eventually().until(node::checkBlockReportReceived);
    }
  }

  private List<Log> writeUntilThePowerGoes(DriveBay bay, int cut, Random random) throws Exception {
    DistributedFileSystem fs = cluster.getFileSystem();
    List<Log> logs = new ArrayList<>();
    for (int writeBytes : WRITE_BYTES) {
      logs.add(
          new Log(fs, new Path("/log-" + cut + "-" + writeBytes), writeBytes, random.nextLong()));
    }
    try {
      logs.forEach(Thread::start);
      eventually()
          .until(() -> logs.stream().allMatch(log -> log.acknowledged > 12 * log.writeBytes));
      Poll.pause(Duration.ofMillis(random.nextInt(1000)));
      for (Log log : logs) {
        log.noteWhatIsSynced(fs);
      }
      // What was acknowledged up to the last moment counts.
      logs.forEach(log -> log.synced = log.acknowledged);
      bay.cutPower(new int[] {0, 30, 70}[cut % 3]);
      assertThat(logs).allMatch(Thread::isAlive);
    } finally {
      fs.getClient().closeAllFilesBeingWritten(true);
      fs.close();
    }
    return logs;
  }

  private static final class Log extends Thread {
    private final Path path;
    private final int writeBytes;
    private final Random random;
    private final byte[] bytes = new byte[LOG_BYTES];
    private final FSDataOutputStream out;
    private volatile int acknowledged;
    private int synced;
    private LocatedBlock lastSyncedBlock;
    private long syncedInThatBlock;

    Log(DistributedFileSystem fs, Path path, int writeBytes, long seed) throws IOException {
      this.path = path;
      this.writeBytes = writeBytes;
      random = new Random(seed);
      random.nextBytes(bytes);
      out = fs.create(path);
      setDaemon(true);
    }

    @Override
    public void run() {
      try {
        while (acknowledged + writeBytes <= LOG_BYTES) {
          int length = 1 + random.nextInt(writeBytes);
          out.write(bytes, acknowledged, length);
          out.hsync();
          acknowledged += length;
          // Keeps the large writers within their supply of bytes.
          Poll.pause(Duration.ofMillis(writeBytes / 4000));
        }
      } catch (IOException powerIsGone) {
        System.out.println(path + " ends with " + powerIsGone);
      }
    }

    void noteWhatIsSynced(DistributedFileSystem fs) throws IOException {
      int end = acknowledged;
      var blocks = fs.getClient().getLocatedBlocks(path.toString(), 0, LOG_BYTES);
      int index = (end - 1) / MIB;
      lastSyncedBlock =
          index < blocks.locatedBlockCount() ? blocks.get(index) : blocks.getLastLocatedBlock();
      syncedInThatBlock = end - (long) index * MIB;
    }

    /** A flip, a cut, a page of zeros or a bad sector, among the synced bytes. */
    void damageReplicaOn(FailingDrive drive, Random dice, int kind) throws IOException {
      java.nio.file.Path file =
          Target.BLOCKS.under(drive.root()).stream()
              .filter(each -> each.endsWith(lastSyncedBlock.getBlock().getBlockName()))
              .findAny()
              .orElseThrow();
      long offset = dice.nextLong(Math.min(syncedInThatBlock, Files.size(file)));
      if (kind % 4 == 3) {
        drive.breakSector(file, offset);
      } else {
        Fault fault =
            switch (kind % 4) {
              case 0 -> Fault.bits(8 * offset);
              case 1 -> Fault.truncation(offset);
              default -> Fault.zeroedPages(offset / DriveSite.PAGE);
            };
        assertThat(new Injector(0).inject(fault, file).hits()).isNotEmpty();
      }
      drive.evict(file);
    }

    /** How far a reader gets from the start. A wrong byte fails the test. */
    int readableAfterRecovery(DistributedFileSystem fs) throws IOException {
      Poll.within(
          Duration.ofSeconds(30),
          () ->
              Poll.within(Duration.ofSeconds(10), () -> fs.isFileClosed(path))
                  || fs.recoverLease(path));
      byte[] found = new byte[LOG_BYTES];
      int[] length = {0};
      // A replica that was left half finalized is back within seconds.
      Poll.within(
          Duration.ofSeconds(3),
          () -> {
            try (InputStream in = fs.open(path)) {
              in.skipNBytes(length[0]);
              for (int count = 0; count >= 0; count = in.read(found, length[0], 512)) {
                length[0] += count;
              }
              return true;
            } catch (IOException unreadable) {
              return false;
            }
          });
      assertThat(Arrays.mismatch(found, 0, length[0], bytes, 0, length[0]))
          .as("the first wrong byte of %s", path)
          .isEqualTo(-1);
      return length[0];
    }
  }
}
