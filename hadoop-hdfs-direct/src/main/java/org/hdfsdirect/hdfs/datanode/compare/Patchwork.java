package org.hdfsdirect.hdfs.datanode.compare;

import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.common.crc.Crc;

/**
 * Looks for the checksums that a fingerprint stands for, among the versions of a block. Each of
 * those may be wrong in another place, so it also tries ours with some runs of sectors taken from
 * the others.
 */
final class Patchwork {
  /** Every subset of the runs costs one hash. */
  static final int MAX_RUNS = 8;

  private Patchwork() {}

  /** Neighbouring checksums in which a version differs from ours. */
  private record Run(int first, IntBuffer checksums) {}

  static boolean matches(int[] checksums, ByteString digest) {
    ByteBuffer bytes = ByteBuffer.allocate(checksums.length * Crc.BYTES);
    bytes.asIntBuffer().put(checksums);
    return digest.equals(ByteString.copyFrom(DigestUtils.sha256(bytes.array())));
  }

  static Optional<int[]> matching(ByteString digest, int[] ours, List<int[]> versions) {
    List<Run> runs =
        versions.stream().flatMap(version -> runsOf(ours, version).stream()).distinct().toList();
    for (int subset = 1; runs.size() <= MAX_RUNS && subset < 1 << runs.size(); subset++) {
      int[] mixed = ours.clone();
      for (int index = 0; index < runs.size(); index++) {
        Run run = runs.get(index);
        if ((subset >> index & 1) != 0) {
          run.checksums().duplicate().get(mixed, run.first(), run.checksums().remaining());
        }
      }
      if (matches(mixed, digest)) {
        return Optional.of(mixed);
      }
    }
    return Optional.empty();
  }

  /** It stops once there are too many. */
  private static List<Run> runsOf(int[] ours, int[] version) {
    List<Run> runs = new ArrayList<>();
    int first = 0;
    for (int end = 0; end <= ours.length && runs.size() <= MAX_RUNS; end++) {
      if (end == ours.length || ours[end] == version[end]) {
        if (first < end) {
          runs.add(new Run(first, IntBuffer.wrap(version, first, end - first)));
        }
        first = end + 1;
      }
    }
    return runs;
  }
}
