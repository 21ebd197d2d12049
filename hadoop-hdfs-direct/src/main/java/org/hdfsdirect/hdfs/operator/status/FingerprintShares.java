package org.hdfsdirect.hdfs.operator.status;

import org.hdfsdirect.hdfs.proto.StatusProtos.FingerprintSharesProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;

/**
 * The bytes of replicas, by what their fingerprints prove, as the DataNodes last counted them. Its
 * components are the public JSON of docs/commands.md.
 */
public record FingerprintShares(long provenBytes, long unchangedBytes, long unprovenBytes) {
  static final FingerprintShares NONE = new FingerprintShares(0, 0, 0);

  /** All on a DataNode of an earlier release is unproven. */
  static FingerprintShares of(WearReportProto report) {
    FingerprintSharesProto counted = report.getFingerprints();
    return report.hasFingerprints()
        ? new FingerprintShares(
            counted.getProvenBytes(), counted.getUnchangedBytes(), counted.getUnprovenBytes())
        : new FingerprintShares(
            0,
            0,
            report.getVolumesList().stream()
                .mapToLong(volume -> volume.getScrub().getStoredBytes())
                .sum());
  }

  FingerprintShares plus(FingerprintShares other) {
    return new FingerprintShares(
        provenBytes + other.provenBytes,
        unchangedBytes + other.unchangedBytes,
        unprovenBytes + other.unprovenBytes);
  }

  public String inWords() {
    long totalBytes = provenBytes + unchangedBytes + unprovenBytes;
    if (totalBytes == 0) {
      return "no data counted yet";
    }
    // The unproven share is rounded up, so that it reads as none only if there is none.
    long proven = (long) (100.0 * provenBytes / totalBytes);
    long covered = (long) (100.0 * (provenBytes + unchangedBytes) / totalBytes);
    return "%s%% proven since it was written, %s%% unchanged since a scrub, %s%% unproven"
        .formatted(proven, covered - proven, 100 - covered);
  }
}
