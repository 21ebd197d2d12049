package org.hdfsdirect.hdfs.datanode.compare;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.hdfsdirect.common.ladder.SectorCopy;

/**
 * The versions of one sector, each of which passes its replica's checksum.
 *
 * @param unknown how many replicas have no say as yet, and could side with anybody
 */
record SectorPoll(ByteBuffer ours, Map<ByteBuffer, Integer> votes, int unknown) {
  boolean isContested() {
    return votes.size() > 1;
  }

  /** The version that the unknown replicas could not overturn. Zeros that agree prove nothing. */
  Optional<ByteBuffer> winner() {
    List<Map.Entry<ByteBuffer, Integer>> ranked =
        votes.entrySet().stream()
            .sorted(Map.Entry.<ByteBuffer, Integer>comparingByValue().reversed())
            .toList();
    ByteBuffer first = ranked.get(0).getKey();
    boolean clear = ranked.get(0).getValue() > ranked.get(1).getValue() + unknown;
    return clear && !SectorCopy.isZeros(bytesOf(first)) ? Optional.of(first) : Optional.empty();
  }

  static byte[] bytesOf(ByteBuffer version) {
    byte[] bytes = new byte[version.remaining()];
    version.duplicate().get(bytes);
    return bytes;
  }
}
