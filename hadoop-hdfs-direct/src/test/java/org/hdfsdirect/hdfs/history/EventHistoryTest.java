package org.hdfsdirect.hdfs.history;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.LongStream;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPageProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EventHistoryTest {
  private static final EventQueryProto ALL =
      EventQueryProto.newBuilder().setPoolId("pool").setLimit(100).build();

  @TempDir Path root;
  private long nowMillis = 1_700_000_000_000L;

  @Test
  void theStoredBytesNeverChange() throws IOException {
    EventHistory history = open(1 << 20);
    history.add(heal(7, 512, "peer"));
    history.add(EventKind.CLEAR.event().setUser("é\t\n"));
    history.save(true);

    assertThat(file())
        .content()
        .isEqualTo(
            "1\t1\t7\tCAEQgNCV/7wxIgRoZWFsKgRwb29sMAc46QdIgARQgAhYAWIEcGVlcg==\ted3ec83\n"
                + "1\t2\t-\tCAIQgNCV/7wxIgVjbGVhcnIEw6kJCg==\t88576281\n");
  }

  @Test
  void denseDamageIsOneEventForEachReplicaOnceItHasBeenQuiet() throws IOException {
    EventHistory history = open(1 << 20);
    for (int sector = 0; sector < 50; sector++) {
      history.add(heal(7, 512L * sector, sector % 2 == 0 ? "vote" : "peer"));
      nowMillis += 900;
      assertThat(history.isUnsaved()).isFalse();
    }
    history.add(heal(8, 0, "peer"));
    nowMillis += 100;
    history.save(false);

    assertThat(history.page(ALL, OptionalLong.of(0)).getEventsList())
        .singleElement()
        .satisfies(
            sum -> {
              assertThat(List.of(sum.getBlockId(), sum.getSectors(), sum.getStart(), sum.getEnd()))
                  .containsExactly(7L, 50L, 0L, 25_600L);
              assertThat(sum.getProofsList()).containsExactly("peer", "vote");
            });
    assertThat(history.page(ALL, OptionalLong.empty()).getEventsCount())
        .as("a first page flushes")
        .isEqualTo(2);
  }

  @Test
  void aSumThatNeverRestsIsWrittenAfterAMinute() {
    EventHistory history = open(1 << 20);
    for (int step = 0; step <= 120; step++, nowMillis += 500) {
      history.add(heal(7, 0, "peer"));
    }
    nowMillis -= 500;
    assertThat(history.isUnsaved()).isTrue();
  }

  @Test
  void itIsBoundedOutlivesARestartAndSaysWhatItDropped() throws IOException {
    fill(open(40_000), 2000);
    assertThat(Files.size(file()) + Files.size(root.resolve(EventHistory.NAME + ".old")))
        .isLessThan(80_000);

    EventHistory restarted = open(40_000);
    fill(restarted, 1);
    List<EventPageProto> pages = pagesOf(restarted, ALL);
    List<Long> numbers = numbersOn(pages);

    assertThat(numbers).hasSizeGreaterThan(400).isSorted().doesNotHaveDuplicates().endsWith(2001L);
    assertThat(droppedOn(pages)).isEqualTo(2001L - numbers.size());
    for (long number : numbers) {
      assertThat(restarted.find(number).orElseThrow().getNumber()).isEqualTo(number);
    }
    assertThat(restarted.find(1)).isEmpty();
    assertThat(restarted.recent().getEventsList()).hasSize(10);
    List<EventPageProto> lately =
        pagesOf(restarted, ALL.toBuilder().setSinceMillis(nowMillis - 4).build());
    assertThat(numbersOn(lately)).hasSize(5);
    assertThat(droppedOn(lately)).as("nothing of that time").isZero();
  }

  @Test
  void aDamagedOrTornLineCostsThatEventAlone() throws IOException {
    fill(open(1 << 20), 5);
    byte[] stored = Files.readAllBytes(file());
    stored[stored.length / 2] ^= 4;
    Files.write(file(), Arrays.copyOf(stored, stored.length - 9));

    EventHistory restarted = open(1 << 20);
    fill(restarted, 1);

    assertThat(numbersOn(pagesOf(restarted, ALL))).containsExactly(1L, 2L, 4L, 5L);
    assertThat(droppedOn(pagesOf(restarted, ALL))).isOne();
  }

  @Test
  void whatFindsNoRoomInMemoryOrOnDiskCountsAsDropped() throws IOException {
    EventHistory history = open(64 << 20);
    fill(history, 1);
    Path aside = Files.move(file(), root.resolve("aside"));
    Files.createDirectory(file());
    assertThatIOException().isThrownBy(() -> fill(history, 2));
    Files.delete(file());
    Files.move(aside, file());
    fill(history, 0);
    LongStream.range(0, PendingEvents.MAX_EVENTS + 3)
        .forEach(block -> history.add(heal(block, 0, "peer")));

    assertThat(droppedOn(pagesOf(history, ALL))).isEqualTo(1 + 3);
  }

  @Test
  void aQueryGetsItsPoolAndItsBlocksWithTheirGroups() throws IOException {
    EventHistory history = open(1 << 20);
    long group = Long.MIN_VALUE + 32;
    LongStream.of(1, 2, group + 3, group + 16)
        .forEach(block -> history.add(heal(block, 0, "peer")));
    history.add(heal(2, 0, "peer").setPoolId("other"));

    EventQueryProto some =
        ALL.toBuilder().setOnlyBlocks(true).addBlockIds(2).addBlockIds(group).build();

    assertThat(numbersOn(pagesOf(history, some))).containsExactly(2L, 3L);
  }

  private EventHistory open(long maxFileBytes) {
    return new EventHistory(root, maxFileBytes, () -> nowMillis);
  }

  private Path file() {
    return root.resolve(EventHistory.NAME);
  }

  private void fill(EventHistory history, int events) throws IOException {
    for (int block = 0; block < events; block++) {
      nowMillis++;
      history.add(heal(block, 0, "peer"));
      if (block % 20 == 0) {
        history.save(true);
      }
    }
    history.save(true);
  }

  private static EventProto.Builder heal(long blockId, long offset, String proof) {
    return EventKind.HEAL
        .event()
        .setPoolId("pool")
        .setBlockId(blockId)
        .setGenerationStamp(1001)
        .setStart(offset)
        .setEnd(offset + 512)
        .setSectors(1)
        .addProofs(proof);
  }

  private static List<EventPageProto> pagesOf(EventHistory history, EventQueryProto query) {
    List<EventPageProto> pages =
        new ArrayList<>(List.of(history.page(query, OptionalLong.empty())));
    while (pages.get(pages.size() - 1).getMore()) {
      pages.add(
          history.page(query, OptionalLong.of(pages.get(pages.size() - 1).getCursor().getAfter())));
    }
    return pages;
  }

  private static List<Long> numbersOn(List<EventPageProto> pages) {
    return pages.stream()
        .flatMap(page -> page.getEventsList().stream())
        .map(EventProto::getNumber)
        .toList();
  }

  private static long droppedOn(List<EventPageProto> pages) {
    return pages.stream().mapToLong(EventPageProto::getDropped).sum();
  }
}
