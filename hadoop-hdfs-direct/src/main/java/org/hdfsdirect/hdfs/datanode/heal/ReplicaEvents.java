package org.hdfsdirect.hdfs.datanode.heal;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.thirdparty.com.google.common.hash.Hashing;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.VolumeSaves;
import org.hdfsdirect.hdfs.history.EventHistories;
import org.hdfsdirect.hdfs.history.EventHistory;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** Enters what happens to replicas in the histories of their volumes. Entering does no I/O. */
public record ReplicaEvents(EventHistories histories) implements VolumeSaves.Book {
  public EventHistory on(FsVolumeSpi volume) {
    return histories.on(Replicas.rootOf(volume));
  }

  public void add(StoredReplica replica, ByteRange range, EventProto.Builder event) {
    ReplicaId id = replica.id();
    on(replica.volume())
        .add(
            event
                .setPoolId(id.poolId())
                .setBlockId(id.blockId())
                .setGenerationStamp(id.generationStamp())
                .setReplicaBytes(id.lengthBytes())
                .setStart(range.start())
                .setEnd(range.end()));
  }

  /** For an event that concerns all of the replica. */
  public void add(StoredReplica replica, EventProto.Builder event) {
    add(replica, new ByteRange(0, replica.id().lengthBytes()), event);
  }

  /** One sector's share in the outcome of a guess. The shares add up in any order. */
  public static long outcomeOf(long offset, byte[] data, int checksum) {
    return Hashing.farmHashFingerprint64()
        .newHasher()
        .putLong(offset)
        .putBytes(data)
        .putInt(checksum)
        .hash()
        .asLong();
  }

  public static String wordFor(Rung rung) {
    return rung.name().toLowerCase(Locale.ROOT);
  }

  /**
   * @param beganMillis no later than the guesses among them were logged
   */
  void healed(
      StoredReplica replica, List<SectorFix> fixes, Optional<String> supplier, long beganMillis) {
    fixes.stream()
        .collect(Collectors.groupingBy(SectorFix::rung, TreeMap::new, Collectors.toList()))
        .forEach(
            (rung, alike) -> {
              EventProto.Builder event =
                  (rung.isGuess() ? EventKind.GUESS : EventKind.HEAL)
                      .event()
                      .setBeganMillis(beganMillis)
                      .setSectors(alike.size())
                      .addProofs(supplier.isPresent() ? "outside-copy" : wordFor(rung));
              supplier.ifPresent(event::setUser);
              if (rung.isGuess()) {
                event.setOutcome(
                    alike.stream()
                        .mapToLong(fix -> outcomeOf(fix.offset(), fix.data(), fix.checksum()))
                        .sum());
              }
              add(replica, SectorFix.spanOf(alike), event);
            });
  }

  void corrected(StoredReplica replica, List<SectorFix> fixes, Path kept) {
    add(
        replica,
        SectorFix.spanOf(fixes),
        EventKind.HEAL
            .event()
            .setSectors(fixes.size())
            .addProofs("fingerprint")
            .setLocalFile(kept.toString()));
  }

  @Override
  public boolean isUnsaved(FsVolumeSpi volume) {
    return on(volume).isUnsaved();
  }

  @Override
  public long save(FsVolumeSpi volume, boolean closing) throws IOException {
    return on(volume).save(closing);
  }

  @Override
  public void keepOnly(Set<String> storageIds) {
    // The daemon's metadata shares these histories, and they are small.
  }
}
