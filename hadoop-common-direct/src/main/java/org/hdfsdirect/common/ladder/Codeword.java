package org.hdfsdirect.common.ladder;

/** A candidate for a sector together with its checksum; bits are numbered as in {@link Crc}. */
record Codeword(byte[] data, StoredChecksum checksum) {
  int syndrome() {
    return checksum.crc().of(data) ^ checksum.value();
  }

  int syndromeOfFlip(int bit) {
    return checksum.crc().syndromeOfFlip(data.length, bit);
  }

  /** The data after flipping these bits. Flips in the checksum leave the data as it is. */
  byte[] dataAfterFlips(int... bits) {
    byte[] flipped = data.clone();
    for (int bit : bits) {
      if (bit / Byte.SIZE < data.length) {
        flipped[bit / Byte.SIZE] ^= (byte) (1 << (bit % Byte.SIZE));
      }
    }
    return flipped;
  }
}
