package org.hdfsdirect.hdfs.namenode;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class LastHoldersTest {
  private final LastHolders holders = new LastHolders(2048);

  @Test
  void aDataNodeThatIsBackIsNoLongerDown() {
    holders.add("a", false, 7);
    holders.add("b", false, 7);
    holders.add("a", true, 8);
    holders.returned("a");

    assertThat(holders.of(List.of(7L, 8L, 9L)))
        .isEqualTo(
            Map.of(
                7L,
                Set.of(new LastHolders.Holding("b", false)),
                8L,
                Set.of(new LastHolders.Holding("a", true))));
  }

  @Test
  void whenItIsFullTheFirstDataNodeIsForgotten() {
    LongStream.range(0, 1500).forEach(block -> holders.add("first", false, block));
    LongStream.range(0, 1500).forEach(block -> holders.add("second", false, block));
    assertThat(holders.of(List.of(0L)).get(0L))
        .containsExactly(new LastHolders.Holding("second", false));

    LongStream.range(0, 5000).forEach(block -> holders.add("huge", false, block));
    assertThat(holders.of(LongStream.range(0, 5000).boxed().toList()))
        .hasSizeBetween(1, 2048)
        .containsKey(4999L);
  }
}
