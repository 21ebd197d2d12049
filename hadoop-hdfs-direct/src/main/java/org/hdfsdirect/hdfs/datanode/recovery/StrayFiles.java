package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.File;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DatanodeUtil;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings together block files and .meta files that stock would take for litter. What they hold is
 * then judged like any other replica.
 */
public final class StrayFiles {
  private static final Logger LOG = LoggerFactory.getLogger(StrayFiles.class);
  private static final int MAX_ORPHANS = 4096;
  private static final int LOOKUPS_PER_ROUND = 256;

  /** With these pauses they take an hour, as other DataNodes may after a power cut. */
  private static final int MAX_LOOKUPS = 20;

  private static final long MAX_PAUSE_SECONDS = 300;

  private final DataNode datanode;
  private final Replicas replicas;
  private final ReplicaLocator locator;
  private final BlockingQueue<Orphan> orphans = new LinkedBlockingQueue<>(MAX_ORPHANS);
  private final Lanes lanes;
  private final LiveSettings live;

  public StrayFiles(
      DataNode datanode,
      Replicas replicas,
      ReplicaLocator locator,
      LiveSettings live,
      Lanes lanes) {
    this.live = live;
    this.lanes = lanes;
    this.datanode = datanode;
    this.replicas = replicas;
    this.locator = locator;
  }

  /**
   * Undoes the moves between the two directories that a crash cut short. Both files go to rbw,
   * since only the NameNode can tell that a replica is complete. Call before either directory is
   * loaded.
   */
  public static void reunite(File rbw, File finalized) {
    File[] open = Objects.requireNonNullElse(rbw.listFiles(), new File[0]);
    Set<Long> withMeta =
        Arrays.stream(open)
            .map(File::getName)
            .filter(Block::isMetaFilename)
            .map(Block::getBlockId)
            .collect(Collectors.toSet());
    for (File file : open) {
      long blockId = Block.getBlockId(file.getName());
      File closed =
          new File(
              DatanodeUtil.idToBlockDir(finalized, blockId), Block.BLOCK_FILE_PREFIX + blockId);
      if (Block.isMetaFilename(file.getName()) && metaFilesOf(closed).isEmpty()) {
        move(closed, new File(rbw, closed.getName()));
      } else if (Block.isBlockFilename(file) && !withMeta.contains(blockId) && !closed.exists()) {
        metaFilesOf(closed).forEach(meta -> move(meta, new File(rbw, meta.getName())));
      }
    }
  }

  /** Remembers each .meta file that does not come just after its block file. */
  public void noteOrphans(FsVolumeSpi volume, String poolId, File[] sortedFiles) {
    long lastBlockId = 0;
    for (File file : sortedFiles) {
      if (Block.isBlockFilename(file)) {
        lastBlockId = Block.filename2id(file.getName());
      } else if (Block.isMetaFilename(file.getName())) {
        ReplicaId id =
            new ReplicaId(
                poolId,
                Block.getBlockId(file.getName()),
                Block.getGenerationStamp(file.getName()),
                0);
        if (id.blockId() != lastBlockId && !Block.metaToBlockFile(file).exists()) {
          orphans.offer(new Orphan(id, volume, file, 0, System.nanoTime()));
        }
      }
    }
  }

  /** Does not wait. */
  public void adoptNeededOrphans() {
    if (!orphans.isEmpty() && live.heals()) {
      lanes.start("stray files", this, this::askAboutOrphans);
    }
  }

  private void askAboutOrphans() throws IOException {
    int lookups = 0;
    for (int left = orphans.size(); left > 0 && lookups < LOOKUPS_PER_ROUND; left--) {
      Orphan orphan = orphans.remove();
      if (System.nanoTime() - orphan.dueNanos() < 0
          || !replicas.hasLoaded(orphan.replica().poolId())) {
        orphans.offer(orphan);
      } else {
        lookups++;
        if (!settle(orphan) && orphan.lookups() + 1 < MAX_LOOKUPS) {
          orphans.offer(orphan.askedInVain());
        }
      }
    }
  }

  /**
   * An orphan is of use only to a block that has no live replica. Returns false to be asked again.
   */
  private boolean settle(Orphan orphan) throws IOException {
    ReplicaId id = orphan.replica();
    if (!orphan.metaFile().exists() || replicas.inMemory(id.key()) != null) {
      return true;
    }
    Placement placement = locator.locateAfresh(id).orElse(null);
    List<PeerHolder> holders = placement == null ? List.of() : placement.holdersOf(id.blockId());
    if (placement == null || holders.isEmpty()) {
      return locator.wasDisowned(id);
    }
    File dataFile = Block.metaToBlockFile(orphan.metaFile());
    if (placement.complete()
        && placement.recorded().generationStamp() == id.generationStamp()
        && holders.stream().allMatch(PeerHolder::marked)
        && ReplicaDoor.createBlockFileFor(orphan.metaFile())) {
      LOG.warn(
          "{} has no live replica, so its stray .meta file on {} is put to use",
          id,
          orphan.volume());
      datanode
          .getFSDataset()
          .checkAndUpdate(
              id.poolId(),
              new FsVolumeSpi.ScanInfo(
                  id.blockId(),
                  dataFile.getParentFile(),
                  dataFile.getName(),
                  orphan.metaFile().getName(),
                  orphan.volume()));
      // Stock leaves that to the next block report, on 3.3 always and later if there are many.
      replicas.find(id.key()).ifPresent(replicas::announce);
    }
    return true;
  }

  private static List<File> metaFilesOf(File dataFile) {
    String prefix = dataFile.getName() + "_";
    File[] found =
        Objects.requireNonNull(dataFile.getParentFile())
            .listFiles((directory, name) -> name.startsWith(prefix) && Block.isMetaFilename(name));
    return found == null ? List.of() : List.of(found);
  }

  private static void move(File from, File to) {
    if (ReplicaDoor.undoMove(from, to)) {
      LOG.warn("Moved {} to {}, where its replica's other file is", from, to);
    }
  }

  private record Orphan(
      ReplicaId replica, FsVolumeSpi volume, File metaFile, int lookups, long dueNanos) {
    Orphan askedInVain() {
      Duration pause = Duration.ofSeconds(Math.min(MAX_PAUSE_SECONDS, 1L << lookups));
      return new Orphan(
          replica, volume, metaFile, lookups + 1, System.nanoTime() + pause.toNanos());
    }
  }
}
