package org.hdfsdirect.hdfs.datanode.sweep;

import java.util.List;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * What a sweep found.
 *
 * @param replica as it is held afterwards
 * @param lost in order; when there are very many, merged into one range that spans them
 * @param corrected whether it was rewritten to match its fingerprint
 */
public record SweepResult(
    ReplicaId replica,
    Outcome outcome,
    long bytesVerified,
    long sectorsMended,
    List<ByteRange> lost,
    boolean corrected) {
  public SweepResult(
      ReplicaId replica,
      Outcome outcome,
      long bytesVerified,
      long sectorsMended,
      List<ByteRange> lost) {
    this(replica, outcome, bytesVerified, sectorsMended, lost, false);
  }

  /** The state of the swept range on disk. */
  public enum Outcome {
    /** Every sector passes its checksum; of a replica that is being written, every whole one. */
    WHOLE,
    /** Some bytes are beyond repair, or could not be healed. */
    DAMAGED,
    /** It is damaged, and a trial has found that all of it could be mended. */
    MENDABLE,
    /** It was written without checksums, so there is nothing to verify. */
    UNCHECKABLE,
    /** The replica is gone, or has changed. */
    SKIPPED
  }

  static SweepResult skipped(ReplicaId replica) {
    return nothingRead(replica, Outcome.SKIPPED);
  }

  static SweepResult nothingRead(ReplicaId replica, Outcome outcome) {
    return new SweepResult(replica, outcome, 0, 0, List.of());
  }

  VerdictProto toVerdict() {
    return VerdictProto.newBuilder()
        .setBlock(replica.toProto())
        .setWhole(outcome == Outcome.WHOLE)
        .setUncheckable(outcome == Outcome.UNCHECKABLE)
        .build();
  }

  SweepResult as(ReplicaId held, Outcome other) {
    return new SweepResult(held, other, bytesVerified, sectorsMended, lost, corrected);
  }

  SweepResult asCorrected() {
    return new SweepResult(replica, outcome, bytesVerified, sectorsMended, lost, true);
  }
}
