package org.hdfsdirect.hdfs.datanode.damage;

import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;

/**
 * A sector that was damaged and is mended. Its counts of wrong bits are negative where not known.
 */
public record BadSector(ByteRange range, Rung rung, int wrongDataBits, int wrongChecksumBits) {
  int wrongBits() {
    return wrongDataBits < 0 || wrongChecksumBits < 0 ? -1 : wrongDataBits + wrongChecksumBits;
  }
}
