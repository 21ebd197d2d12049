package org.hdfsdirect.common.ladder;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import org.hdfsdirect.common.crc.Crc;

/**
 * The bit-wise majority of some copies, and the bits on which they disagree. Data and checksums are
 * polled apart, since a copy may lack either. A tie goes to the first copy.
 */
record Ballot(Codeword majority, BitSet disputedBits) {
  /** Empty when no copy has data, or none has a checksum of this kind. */
  static Optional<Ballot> among(List<SectorCopy> copies, Crc crc) {
    List<byte[]> data = new ArrayList<>();
    List<byte[]> checksums = new ArrayList<>();
    for (SectorCopy copy : copies) {
      if (copy.data() != null) {
        data.add(copy.data());
      }
      if (copy.checksum() != null && copy.checksum().crc() == crc) {
        checksums.add(littleEndian(new byte[Crc.BYTES]).putInt(copy.checksum().value()).array());
      }
    }
    if (data.isEmpty() || checksums.isEmpty()) {
      return Optional.empty();
    }
    BitSet disputed = new BitSet();
    byte[] votedData = poll(data, disputed, 0);
    int votedChecksum =
        littleEndian(poll(checksums, disputed, votedData.length * Byte.SIZE)).getInt();
    return Optional.of(
        new Ballot(new Codeword(votedData, new StoredChecksum(crc, votedChecksum)), disputed));
  }

  private static byte[] poll(List<byte[]> voters, BitSet disputed, int firstBit) {
    byte[] first = voters.get(0);
    byte[] majority = first.clone();
    for (byte[] other : voters.subList(1, voters.size())) {
      for (int at = mismatch(first, other, 0); at >= 0; at = mismatch(first, other, at + 1)) {
        for (int rest = (first[at] ^ other[at]) & 0xFF; rest != 0; rest &= rest - 1) {
          int mask = Integer.lowestOneBit(rest);
          disputed.set(firstBit + at * Byte.SIZE + Integer.numberOfTrailingZeros(mask));
          if (2 * dissenters(voters, at, mask) > voters.size()) {
            majority[at] = (byte) ((majority[at] & ~mask) | (other[at] & mask));
          }
        }
      }
    }
    return majority;
  }

  private static int dissenters(List<byte[]> voters, int at, int mask) {
    int count = 0;
    for (byte[] voter : voters) {
      count += ((voter[at] ^ voters.get(0)[at]) & mask) == 0 ? 0 : 1;
    }
    return count;
  }

  private static int mismatch(byte[] one, byte[] other, int from) {
    int distance = Arrays.mismatch(one, from, one.length, other, from, one.length);
    return distance < 0 ? -1 : from + distance;
  }

  private static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
