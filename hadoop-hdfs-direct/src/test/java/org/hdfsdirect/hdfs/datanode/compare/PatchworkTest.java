package org.hdfsdirect.hdfs.datanode.compare;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.junit.jupiter.api.Test;

class PatchworkTest {
  private static final int SECTORS = 200;

  @Test
  void versionsThatAreWrongInDifferentPlacesMakeTheRightOne() {
    for (int seed = 0; seed < 200; seed++) {
      Random random = new Random(seed);
      int[] right = random.ints(SECTORS).toArray();
      List<Integer> places = new ArrayList<>(IntStream.range(0, SECTORS / 10).boxed().toList());
      Collections.shuffle(places, random);
      List<int[]> versions = List.of(right.clone(), right.clone(), right.clone());
      for (int fault = 0; fault < 1 + seed % Patchwork.MAX_RUNS; fault++) {
        int first = 10 * places.get(fault);
        Arrays.fill(
            versions.get(fault % 3), first, first + 1 + random.nextInt(9), random.nextInt());
      }

      assertThat(
              Patchwork.matching(digestOf(right), versions.get(0), versions.subList(1, 3))
                  .orElseThrow())
          .isEqualTo(right);
    }
  }

  @Test
  void aSectorThatIsRightNowhereMatchesNothing() {
    int[] right = {1, 2, 3, 4, 5};

    assertThat(
            Patchwork.matching(
                digestOf(right), new int[] {9, 2, 8, 4, 5}, List.of(new int[] {1, 2, 7, 4, 6})))
        .isEmpty();
  }

  @Test
  void tooManyRunsAreNotSearched() {
    int[] right = new int[SECTORS];
    int[] ours = IntStream.range(0, SECTORS).map(sector -> sector % 2).toArray();

    assertThat(Patchwork.matching(digestOf(right), ours, List.of(right))).isEmpty();
  }

  private static ByteString digestOf(int[] checksums) {
    ByteBuffer bytes = ByteBuffer.allocate(4 * checksums.length);
    Arrays.stream(checksums).forEach(bytes::putInt);
    return ByteString.copyFrom(DigestUtils.sha256(bytes.array()));
  }
}
