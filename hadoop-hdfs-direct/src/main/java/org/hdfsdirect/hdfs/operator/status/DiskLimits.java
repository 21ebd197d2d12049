package org.hdfsdirect.hdfs.operator.status;

import org.hdfsdirect.common.model.ErrorModel;
import org.hdfsdirect.common.model.Scheme;
import org.hdfsdirect.hdfs.operator.output.Wording;

/**
 * The error rates at which a block would be as safe as stock keeps it on drives that hold to their
 * rating, if all its replicas lay on disks this bad.
 *
 * @param uber the limit for scattered flips, per bit verified
 * @param garbledSectorRate the limit for sectors that fail as a whole, per sector verified; only an
 *     intact copy mends those
 */
public record DiskLimits(int replication, double uber, double garbledSectorRate) {
  private static final double ACCEPTABLE_BLOCK_LOSS = 1e-18;

  /** More copies than this only help, and a limit must leave room for files with fewer. */
  private static final int MAX_REPLICATION = 3;

  private static final double PAGE_BYTES = 4096;

  private static final double STANDARD_DEVIATIONS = 3;

  /**
   * @param metadataBytes of the local file system, on which each replica depends
   */
  static DiskLimits forReplication(int configured, long metadataBytes) {
    int replication = Math.max(1, Math.min(MAX_REPLICATION, configured));
    double sectorsPerBlock = (double) ErrorModel.DEFAULT_BLOCK_BYTES / ErrorModel.SECTOR_BYTES;
    // A replica fails at a sector through that sector's page, or through any page of its metadata.
    double metadataPages = metadataBytes / PAGE_BYTES;
    double allGone = Math.pow(metadataPages, replication);
    double waysToLose =
        allGone + sectorsPerBlock * (Math.pow(1 + metadataPages, replication) - allGone);
    return new DiskLimits(
        replication,
        ErrorModel.withReplicas(replication)
            .tolerableUber(Scheme.LADDER, ACCEPTABLE_BLOCK_LOSS, metadataBytes),
        Math.pow(ACCEPTABLE_BLOCK_LOSS / waysToLose, 1.0 / replication));
  }

  /**
   * Damaged replicas are swept first, so the rate in what was swept may overstate the disk's. To
   * condemn it, the errors must be too many even if all the rest is sound.
   */
  DiskVerdict verdictOn(DiskErrors errors) {
    if (errors.storedBytes() > 1
        && shareIn(
                errors.storedBytes(),
                atLeast((double) errors.flippedBits()),
                atLeast((double) errors.badPages()))
            > 1) {
      return DiskVerdict.RETIRE;
    }
    if (!errors.givesARate() && errors.flippedBits() + errors.badPages() > 0) {
      return DiskVerdict.UNKNOWN;
    }
    return shareOfLimit(errors) > 1 ? DiskVerdict.WATCH : DiskVerdict.KEEP;
  }

  double shareOfLimit(DiskErrors errors) {
    if (!errors.givesARate() && errors.storedBytes() <= 1) {
      return 0;
    }
    return shareIn(
        errors.givesARate() ? errors.sweptBytes() : errors.storedBytes(),
        (double) errors.flippedBits(),
        (double) errors.badPages());
  }

  /** The kind of error that is nearer its limit, and its rate. */
  String decidingFigure(DiskErrors errors) {
    if (verdictOn(errors) == DiskVerdict.UNKNOWN) {
      return (errors.badPages() > 0
              ? Wording.count(errors.badPages(), "bad page")
              : Wording.count(errors.flippedBits(), "flipped bit"))
          + ", and too little swept for a rate";
    }
    long bytes =
        verdictOn(errors) == DiskVerdict.RETIRE ? errors.storedBytes() : errors.sweptBytes();
    double ofFlips = shareIn(bytes, (double) errors.flippedBits(), 0);
    double ofPages = shareIn(bytes, 0, (double) errors.badPages());
    if (ofFlips + ofPages == 0) {
      return "no errors";
    }
    return ofFlips > ofPages
        ? "%s in %s: %s a bit, limit %s"
            .formatted(
                Wording.count(errors.flippedBits(), "flipped bit"),
                Wording.size(bytes),
                Wording.rate(ofFlips * uber),
                Wording.rate(uber))
        : "%s in %s: %s a page, limit %s"
            .formatted(
                Wording.count(errors.badPages(), "bad page"),
                Wording.size(bytes),
                Wording.rate(ofPages * garbledSectorRate),
                Wording.rate(garbledSectorRate));
  }

  private double shareIn(long bytes, double flippedBits, double badPages) {
    return Math.max(
        flippedBits / ((double) bytes * Byte.SIZE) / uber,
        badPages / (bytes / PAGE_BYTES) / garbledSectorRate);
  }

  /** A low estimate of the mean behind a count of rare events. */
  private static double atLeast(double count) {
    return count - STANDARD_DEVIATIONS * Math.sqrt(count);
  }
}
