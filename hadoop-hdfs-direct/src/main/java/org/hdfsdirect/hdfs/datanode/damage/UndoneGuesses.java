package org.hdfsdirect.hdfs.datanode.damage;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.Predicate;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.VolumeRecord;
import org.hdfsdirect.hdfs.datanode.replica.VolumeRecords;
import org.hdfsdirect.hdfs.datanode.replica.VolumeSaves;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.DisagreementProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.UndoneFileProto;

/**
 * The ranges in which the operator has undone a guess. The daemon mends nothing there again, from
 * any source: a peer may hold the same guess.
 */
public final class UndoneGuesses {
  private static final int MAX_PER_VOLUME = 4096;

  private final Replicas replicas;
  private final VolumeRecords<UndoneFileProto> files =
      new VolumeRecords<>(
          ".direct-undone",
          UndoneFileProto.getDefaultInstance(),
          () -> UndoneFileProto.newBuilder().setIncomplete(true).build());

  public UndoneGuesses(Replicas replicas, VolumeSaves saves) {
    this.replicas = replicas;
    saves.add(files, Duration.ZERO);
  }

  /** A record that is lost may have held any replica of its volume. */
  public boolean allowsGuessIn(StoredReplica replica) {
    return !files.on(replica.volume()).get().getIncomplete() && !covers(replica, ByteRange.ALL);
  }

  public boolean covers(StoredReplica replica, ByteRange range) {
    for (DisagreementProto undone : files.on(replica.volume()).get().getRangesList()) {
      if (isOf(undone, replica)
          && range.overlaps(new ByteRange(undone.getStart(), undone.getEnd()))) {
        return true;
      }
    }
    return false;
  }

  /** Returns once it is on disk. */
  public synchronized void add(StoredReplica replica, ByteRange range) throws IOException {
    retain(
        replica.volume(),
        undone ->
            !replicas.hasLoaded(undone.getPoolId())
                || replicas.inMemory(new ExtendedBlockId(undone.getBlockId(), undone.getPoolId()))
                    != null);
    VolumeRecord<UndoneFileProto> record = files.on(replica.volume());
    if (record.get().getRangesCount() >= MAX_PER_VOLUME) {
      throw new IOException("its volume remembers " + MAX_PER_VOLUME + " undone guesses already");
    }
    DisagreementProto.Builder undone =
        DisagreementProto.newBuilder()
            .setPoolId(replica.id().poolId())
            .setBlockId(replica.id().blockId())
            .setStart(range.start())
            .setEnd(range.end());
    record.update(file -> file.toBuilder().addRanges(undone).build());
    files.save(replica.volume(), false);
  }

  public synchronized void forget(StoredReplica replica) {
    retain(replica.volume(), undone -> !isOf(undone, replica));
  }

  /** The operator accepts that the record was lost. */
  public void acknowledge(FsVolumeSpi volume) {
    files.on(volume).update(file -> file.toBuilder().clearIncomplete().build());
  }

  private void retain(FsVolumeSpi volume, Predicate<DisagreementProto> which) {
    // Chosen outside the record's lock, since that may ask stock.
    List<DisagreementProto> kept =
        files.on(volume).get().getRangesList().stream().filter(which).toList();
    files.on(volume).update(file -> file.toBuilder().clearRanges().addAllRanges(kept).build());
  }

  private static boolean isOf(DisagreementProto undone, StoredReplica replica) {
    return undone.getBlockId() == replica.id().blockId()
        && undone.getPoolId().equals(replica.id().poolId());
  }
}
