package org.hdfsdirect.hdfs.datanode.damage;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.VolumeRecord;
import org.hdfsdirect.hdfs.datanode.replica.VolumeRecords;
import org.hdfsdirect.hdfs.datanode.replica.VolumeSaves;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.TrialFileProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.TrialFileProto.Finding;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * The damaged replicas that a dry run or observe mode has left as they are. They stay out of the
 * ledger, which would heal or report them.
 */
public final class TrialFindings {
  private static final int MAX_PER_VOLUME = 4096;
  private static final Duration SAVE_PAUSE = Duration.ofSeconds(5);

  private final Replicas replicas;
  private final VolumeRecords<TrialFileProto> files =
      new VolumeRecords<>(
          ".direct-trials",
          TrialFileProto.getDefaultInstance(),
          () -> TrialFileProto.newBuilder().setIncomplete(true).build());

  /**
   * What is known of one pool.
   *
   * @param writtenOff the mendable replicas that stock has written off, also those that are gone
   */
  public record Summary(
      List<ReplicaLoss> mendable, List<ReplicaLoss> lost, long writtenOff, boolean incomplete) {}

  public TrialFindings(Replicas replicas, VolumeSaves saves) {
    this.replicas = replicas;
    saves.add(files, SAVE_PAUSE);
  }

  public boolean has(StoredReplica replica) {
    return files.on(replica.volume()).get().getFindingsList().stream()
        .anyMatch(found -> isOf(found, replica.id()));
  }

  /**
   * Returns whether that is news. A replica counts as written off once, however often it is tried.
   */
  public boolean put(
      StoredReplica replica,
      ByteRange span,
      boolean mendable,
      boolean observed,
      boolean writtenOff) {
    VolumeRecord<TrialFileProto> record = files.on(replica.volume());
    synchronized (record) {
      return put(record, replica.id(), span, mendable, observed, writtenOff);
    }
  }

  private static boolean put(
      VolumeRecord<TrialFileProto> record,
      ReplicaId id,
      ByteRange span,
      boolean mendable,
      boolean observed,
      boolean writtenOff) {
    Finding before =
        record.get().getFindingsList().stream()
            .filter(found -> isOf(found, id))
            .findAny()
            .orElse(Finding.getDefaultInstance());
    Finding finding =
        Finding.newBuilder()
            .setPoolId(id.poolId())
            .setBlockId(id.blockId())
            .setGenerationStamp(id.generationStamp())
            .setReplicaBytes(id.lengthBytes())
            .setStart(span.start())
            .setEnd(span.end())
            .setMendable(mendable)
            .setObserved(observed)
            .setWrittenOff((writtenOff && mendable) || before.getWrittenOff())
            .build();
    TrialFileProto.Builder file = without(record.get(), found -> isOf(found, id)).toBuilder();
    if (file.getFindingsCount() >= MAX_PER_VOLUME) {
      file.setIncomplete(true);
    } else {
      file.addFindings(finding);
    }
    if (finding.getWrittenOff() && !before.getWrittenOff()) {
      file.getPoolsBuilderList().stream()
          .filter(pool -> pool.getPoolId().equals(id.poolId()))
          .findAny()
          .ifPresentOrElse(
              pool -> pool.setWrittenOff(pool.getWrittenOff() + 1),
              () -> file.addPoolsBuilder().setPoolId(id.poolId()).setWrittenOff(1));
    }
    record.update(any -> file.build());
    return !finding.equals(
        before.toBuilder().setObserved(observed).setWrittenOff(finding.getWrittenOff()).build());
  }

  public void forget(StoredReplica replica) {
    drop(replica.volume(), found -> isOf(found, replica.id()));
  }

  /** What was observed stays for {@link #takeObserved}, since a NameNode may have marked it. */
  public void forgetDryRun(StoredReplica replica) {
    drop(replica.volume(), found -> isOf(found, replica.id()) && !found.getObserved());
  }

  /** Hands over, and forgets, what was found in observe mode in the pools that are loaded. */
  public void takeObserved(Consumer<StoredReplica> heir) throws IOException {
    for (FsVolumeSpi volume : replicas.volumes()) {
      Set<Finding> taken = new HashSet<>();
      for (Finding found : files.on(volume).get().getFindingsList()) {
        if (found.getObserved() && replicas.hasLoaded(found.getPoolId())) {
          replicas.find(idOf(found).key()).ifPresent(heir);
          taken.add(found);
        }
      }
      drop(volume, taken::contains);
    }
  }

  /** Also forgets the replicas that have gone, moved or changed. Call once the pool is loaded. */
  public Summary of(String poolId) throws IOException {
    List<ReplicaLoss> mendable = new ArrayList<>();
    List<ReplicaLoss> lost = new ArrayList<>();
    long writtenOff = 0;
    boolean incomplete = false;
    for (FsVolumeSpi volume : replicas.volumes()) {
      TrialFileProto file = files.on(volume).get();
      Set<Finding> gone = new HashSet<>();
      for (Finding found :
          file.getFindingsList().stream()
              .filter(each -> each.getPoolId().equals(poolId))
              .toList()) {
        if (isHeld(found, volume)) {
          (found.getMendable() ? mendable : lost)
              .add(
                  new ReplicaLoss(
                      idOf(found),
                      volume.getStorageID(),
                      List.of(new ByteRange(found.getStart(), found.getEnd()))));
        } else {
          gone.add(found);
        }
      }
      drop(volume, gone::contains);
      writtenOff +=
          file.getPoolsList().stream()
              .filter(pool -> pool.getPoolId().equals(poolId))
              .mapToLong(pool -> pool.getWrittenOff())
              .sum();
      incomplete |= file.getIncomplete();
    }
    return new Summary(mendable, lost, writtenOff, incomplete);
  }

  /** Starts the volume's count anew. Its damaged replicas stay listed. */
  public void acknowledge(FsVolumeSpi volume) {
    files.on(volume).update(file -> file.toBuilder().clearPools().clearIncomplete().build());
  }

  /** One that has lost its .meta file is listed without its stamp. */
  private boolean isHeld(Finding found, FsVolumeSpi volume) {
    return replicas
        .find(idOf(found).key())
        .filter(
            held ->
                held.storageId().equals(volume.getStorageID())
                    && held.id().generationStamp() <= found.getGenerationStamp())
        .isPresent();
  }

  private void drop(FsVolumeSpi volume, Predicate<Finding> which) {
    VolumeRecord<TrialFileProto> record = files.on(volume);
    if (record.get().getFindingsList().stream().anyMatch(which)) {
      record.update(file -> without(file, which));
    }
  }

  private static TrialFileProto without(TrialFileProto file, Predicate<Finding> which) {
    return file.toBuilder()
        .clearFindings()
        .addAllFindings(file.getFindingsList().stream().filter(which.negate()).toList())
        .build();
  }

  private static ReplicaId idOf(Finding found) {
    return new ReplicaId(
        found.getPoolId(), found.getBlockId(), found.getGenerationStamp(), found.getReplicaBytes());
  }

  private static boolean isOf(Finding found, ReplicaId replica) {
    return found.getBlockId() == replica.blockId() && found.getPoolId().equals(replica.poolId());
  }
}
