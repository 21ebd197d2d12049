package org.hdfsdirect.hdfs.operator.scrub;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubProgressProto;

/** How far a scrub has come. Its components are the public JSON of docs/commands.md. */
public record ScrubSummary(
    int version,
    boolean stopped,
    long elapsedMillis,
    int dataNodes,
    long bytesTotal,
    long bytesDone,
    long sectorsMended,
    long replicasWhole,
    long replicasDamaged,
    long replicasSkipped,
    long blocksWithoutReplica,
    List<Problem> problems,
    long replicasMissing,
    long replicasCorrected,
    long replicasDisagreeing,
    long replicasUncompared,
    long replicasMendable) {

  /**
   * Adds up the shares of DataNodes or of volumes.
   *
   * @param unlistedBytes what is known to be left beyond those shares
   */
  public static ScrubSummary of(
      List<ScrubProgressProto> shares,
      boolean stopped,
      Duration elapsed,
      int dataNodes,
      long unlistedBytes,
      long blocksWithoutReplica,
      List<Problem> problems) {
    ToLongFunction<ToLongFunction<ScrubProgressProto>> sum =
        field -> shares.stream().mapToLong(field).sum();
    return new ScrubSummary(
        PublicJson.VERSION,
        stopped,
        elapsed.toMillis(),
        dataNodes,
        sum.applyAsLong(ScrubProgressProto::getBytesTotal) + unlistedBytes,
        sum.applyAsLong(ScrubProgressProto::getBytesDone),
        sum.applyAsLong(ScrubProgressProto::getSectorsMended),
        sum.applyAsLong(ScrubProgressProto::getReplicasWhole),
        sum.applyAsLong(ScrubProgressProto::getReplicasDamaged),
        sum.applyAsLong(ScrubProgressProto::getReplicasSkipped),
        blocksWithoutReplica,
        problems,
        sum.applyAsLong(ScrubProgressProto::getReplicasMissing),
        sum.applyAsLong(ScrubProgressProto::getReplicasCorrected),
        sum.applyAsLong(ScrubProgressProto::getReplicasDisagreeing),
        sum.applyAsLong(ScrubProgressProto::getReplicasUncompared),
        sum.applyAsLong(ScrubProgressProto::getReplicasMendable));
  }

  /** Empty if no replica of the share failed. */
  public static Optional<String> failuresOf(ScrubProgressProto share) {
    return share.getReplicasFailed() == 0
        ? Optional.empty()
        : Optional.of(
            Wording.count(share.getReplicasFailed(), "replica")
                + " failed, first "
                + share.getFirstFailure());
  }

  public int percentDone() {
    return bytesTotal == 0 ? 0 : (int) (100.0 * bytesDone / bytesTotal);
  }

  /** Why a DataNode's share was not verified in full. */
  public record Problem(String dataNode, String cause) {}

  public String progressLine() {
    double seconds = Math.max(1, elapsedMillis) / 1000.0;
    double bytesPerSecond = bytesDone / seconds;
    String left =
        bytesDone == 0
            ? "?"
            : Wording.time(
                Duration.ofSeconds((long) Math.ceil((bytesTotal - bytesDone) / bytesPerSecond)));
    return "%s of %s (%s%%) at %s/s, %s left; %s mended"
        .formatted(
            Wording.size(bytesDone),
            Wording.size(bytesTotal),
            percentDone(),
            Wording.size((long) bytesPerSecond),
            left,
            Wording.count(sectorsMended, "sector"));
  }
}
