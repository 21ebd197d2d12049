package org.hdfsdirect.common.ladder;

import org.hdfsdirect.common.crc.Crc;
import org.jspecify.annotations.Nullable;

/** What one replica holds of a sector. Either half may be unreadable or missing. */
public record SectorCopy(byte @Nullable [] data, @Nullable StoredChecksum checksum) {
  public static SectorCopy of(byte[] data, Crc crc, int storedChecksum) {
    return new SectorCopy(data, new StoredChecksum(crc, storedChecksum));
  }

  public boolean isIntact() {
    return data != null && checksum != null && checksum.passes(data);
  }
}
