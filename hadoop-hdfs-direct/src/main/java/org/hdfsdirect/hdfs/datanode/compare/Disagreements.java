package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.damage.ReplicaLoss;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.VolumeRecords;
import org.hdfsdirect.hdfs.datanode.replica.VolumeSaves;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.DisagreementFileProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.DisagreementProto;

/**
 * The replicas whose blocks have more than one version. They are not in the ledger, whose entries
 * end up marked corrupt: here that would condemn the right version along with the wrong one.
 */
public final class Disagreements {
  static final int MAX_PER_VOLUME = 1024;

  private final Replicas replicas;
  private final VolumeRecords<DisagreementFileProto> files;

  public Disagreements(Replicas replicas, VolumeSaves saves) {
    this.replicas = replicas;
    files =
        new VolumeRecords<>(
            ".direct-disagreements",
            DisagreementFileProto.getDefaultInstance(),
            () -> incomplete(DisagreementFileProto.newBuilder()).build());
    saves.add(files, Duration.ofSeconds(1));
  }

  /** As the replicas are now. Those that are gone, or were cut before the doubt, are forgotten. */
  public List<ReplicaLoss> list(String poolId) throws IOException {
    List<ReplicaLoss> listed = new ArrayList<>();
    replicas
        .volumes()
        .forEach(
            volume -> {
              for (DisagreementProto block : files.on(volume).get().getBlocksList()) {
                if (block.getPoolId().equals(poolId)) {
                  ExtendedBlockId key = new ExtendedBlockId(block.getBlockId(), poolId);
                  ByteRange range = new ByteRange(block.getStart(), block.getEnd());
                  replicas
                      .find(key)
                      .filter(
                          held ->
                              BlockIdManager.isStripedBlockID(block.getBlockId())
                                  || held.id().lengthBytes() > range.start())
                      .ifPresentOrElse(
                          held ->
                              listed.add(
                                  new ReplicaLoss(held.id(), held.storageId(), List.of(range))),
                          () -> set(volume, key, Optional.empty()));
                }
              }
            });

    return listed;
  }

  /** Whether none has been dropped or lost since a scrub last compared the pool's replicas. */
  public boolean isComplete(String poolId) throws IOException {
    return replicas.volumes().stream()
        .map(volume -> files.on(volume).get())
        .allMatch(
            file -> !file.hasIncompleteMillis() || file.getComparedPoolsList().contains(poolId));
  }

  /** Notes that a scrub which began at that time has compared all of the pool on this volume. */
  public void comparedAll(FsVolumeSpi volume, String poolId, long sinceMillis) {
    files
        .on(volume)
        .update(
            file ->
                file.hasIncompleteMillis()
                        && file.getIncompleteMillis() < sinceMillis
                        && !file.getComparedPoolsList().contains(poolId)
                    ? file.toBuilder().addComparedPools(poolId).build()
                    : file);
  }

  public boolean has(StoredReplica replica) {
    return files.on(replica.volume()).get().getBlocksList().stream()
        .anyMatch(block -> isOf(replica.id().key(), block));
  }

  /** A replica that moves between disks leaves its record behind, so all volumes are looked at. */
  void record(StoredReplica replica, Optional<ByteRange> doubted) throws IOException {
    replicas
        .volumes()
        .forEach(
            volume ->
                set(
                    volume,
                    replica.id().key(),
                    doubted.filter(any -> volume.equals(replica.volume()))));
  }

  private void set(FsVolumeSpi volume, ExtendedBlockId key, Optional<ByteRange> doubted) {
    files
        .on(volume)
        .update(
            file -> {
              DisagreementFileProto.Builder next = file.toBuilder().clearBlocks();
              file.getBlocksList().stream()
                  .filter(block -> !isOf(key, block))
                  .forEach(next::addBlocks);
              if (doubted.isPresent() && next.getBlocksCount() >= MAX_PER_VOLUME) {
                return incomplete(next).build();
              }
              doubted.ifPresent(
                  range ->
                      next.addBlocksBuilder()
                          .setPoolId(key.getBlockPoolId())
                          .setBlockId(key.getBlockId())
                          .setStart(range.start())
                          .setEnd(range.end()));
              return next.build();
            });
  }

  private static DisagreementFileProto.Builder incomplete(DisagreementFileProto.Builder file) {
    return file.setIncompleteMillis(System.currentTimeMillis()).clearComparedPools();
  }

  private static boolean isOf(ExtendedBlockId key, DisagreementProto block) {
    return block.getBlockId() == key.getBlockId() && block.getPoolId().equals(key.getBlockPoolId());
  }
}
