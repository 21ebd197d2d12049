package org.hdfsdirect.common.ladder;

import org.hdfsdirect.common.crc.Crc;
import org.jspecify.annotations.Nullable;

/** What one replica holds of a sector. Either half may be unreadable or missing. */
public record SectorCopy(byte @Nullable [] data, @Nullable StoredChecksum checksum) {
  public static final SectorCopy ABSENT = new SectorCopy(null, null);

  public static SectorCopy of(byte[] data, Crc crc, int storedChecksum) {
    return new SectorCopy(data, new StoredChecksum(crc, storedChecksum));
  }

  public boolean isIntact() {
    return data != null && checksum != null && checksum.passes(data);
  }

  /** Whether its checksum speaks against these bytes. */
  public boolean contradicts(byte[] candidate) {
    return checksum != null && checksum.contradicts(candidate);
  }

  SectorCopy withoutChecksum() {
    return new SectorCopy(data, null);
  }

  /** Zeros are what power cuts and TRIM leave, so copies agree on them for no good reason. */
  public static boolean isZeros(byte[] bytes) {
    for (byte each : bytes) {
      if (each != 0) {
        return false;
      }
    }
    return true;
  }
}
