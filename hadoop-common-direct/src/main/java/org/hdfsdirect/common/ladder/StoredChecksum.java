package org.hdfsdirect.common.ladder;

import org.hdfsdirect.common.crc.Crc;

/** A checksum as found on disk, so possibly damaged itself. */
public record StoredChecksum(Crc crc, int value) {
  public boolean passes(byte[] data) {
    return crc.of(data) == value;
  }
}
