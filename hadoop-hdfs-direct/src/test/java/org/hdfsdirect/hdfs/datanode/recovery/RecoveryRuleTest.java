package org.hdfsdirect.hdfs.datanode.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.ReplicaState;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RecoveryRuleTest {
  private static final long STAMP = 1000;

  /**
   * A holder is its state, its length, and marks: s runs stock, n has a newer stamp, c is cut. The
   * plan is each holder's length, or "stock".
   */
  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          a cut replica catches up        | RWR:900 RWR:100         | 0   | 900     | 900 | 900 900
          an empty one too                | RWR:0 RWR:900           | 0   | 900     | 900 | 900 900
          all are empty to stock          | RWR:0 RWR:0             | 0   | 83      | 83  | 83 83
          an empty stock one is left out  | RWR:0s RWR:900          | 0   | 900     | 900 | 0 900
          unsynced bytes cost no replica  | RWR:950 RWR:900s        | 0   | 900     | 950 | 950 900
          nor does a sync under way       | RWR:950 RWR:900s        | 0   | 950 900 | 950 | 950 900
          synced bytes do                 | RWR:900 RWR:100s        | 0   | 900     | 900 | 900 0
          a writer's replica sets a limit | FINALIZED:100c RBW:900 RWR:950 | 0 | 900 | 950 | 900 900 0
          a halved one from before        | RWR:900n FINALIZED:450c | 900 | 900     | 900 | 900 900
          a lost cut                      | FINALIZED:900 FINALIZED:100 | 100 | 100 | 900 | 0 100
          a closed one that fell back     | FINALIZED:900 FINALIZED:100 | 100 | 900 | 900 | stock
          a whole one that does not give  | FINALIZED:900 FINALIZED:100c | 0 | 900  | 100 | stock
          a recovery that was under way   | FINALIZED:900 FINALIZED:500n | 900 | 900 | 900 | 0 500
          a closed one that was cut       | FINALIZED:900 FINALIZED:100c | 0 | 900  | 900 | 900 900
          the same, on stock              | FINALIZED:900 FINALIZED:100s | 0 | 900  | 900 | stock
          a torn write is dropped         | RWR:990 RWR:990         | 0   | 900     | 900 | 900 900
          but not beside a stock replica  | RWR:990 RWR:990s        | 0   | 900     | 900 | 990 990
          nor if it was synced            | RWR:990 RWR:990         | 0   | 990     | 900 | 990 990
          """)
  void plans(String name, String holders, long recorded, String syncs, long proven, String plan)
      throws IOException {
    RecoveryRule rule =
        ruleFor(recorded, Stream.of(holders.split(" ")).map(RecoveryRuleTest::holder).toList());
    Set<Long> noted = Stream.of(syncs.split(" ")).map(Long::valueOf).collect(Collectors.toSet());

    assertThat(rule.isSettled()).isFalse();
    assertThat(
            rule.plan(new KnownEnd(noted, proven, true))
                .map(
                    found ->
                        found.lengths().stream()
                            .map(String::valueOf)
                            .collect(Collectors.joining(" ")))
                .orElse("stock"))
        .isEqualTo(plan);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"FINALIZED:900 FINALIZED:900", "RBW:900 RBW:950 RWR:100", "FINALIZED:900 RBW:800"})
  void whereNoLengthIsInDoubtNobodyIsAsked(String holders) {
    assertThat(
            ruleFor(0, Stream.of(holders.split(" ")).map(RecoveryRuleTest::holder).toList())
                .isSettled())
        .isTrue();
  }

  @Test
  void noPlanEndsBelowStocksOrCostsAReplicaForNothing() throws IOException {
    Random random = new Random(1);
    int plans = 0;
    for (int round = 0; round < 100_000; round++) {
      List<RecoveryHolder> holders =
          Stream.generate(
                  () ->
                      new RecoveryHolder(
                          ReplicaState.getState(Math.min(2, random.nextInt(6))),
                          STAMP + random.nextInt(5) / 4,
                          random.nextInt(6),
                          random.nextInt(4) > 0,
                          random.nextBoolean()))
              .limit(1 + random.nextInt(4))
              .toList();
      KnownEnd end =
          new KnownEnd(
              random.nextBoolean() ? Set.of() : Set.of((long) random.nextInt(7)),
              random.nextInt(7),
              random.nextBoolean());
      RecoveryRule rule = ruleFor(random.nextInt(4), holders);
      RecoveryRule.Plan plan = rule.isSettled() ? null : rule.plan(end).orElse(null);
      if (plan != null) {
        plans++;
        check(holders, end, rule.syncedBytes(end), plan);
      }
    }
    assertThat(plans).isGreaterThan(30_000);
  }

  private static void check(
      List<RecoveryHolder> holders, KnownEnd end, long synced, RecoveryRule.Plan plan) {
    String what = holders + " " + end + " " + plan;
    ReplicaState best =
        holders.stream()
            .filter(each -> each.listedBytes() > 0)
            .map(RecoveryHolder::state)
            .min(Comparator.naturalOrder())
            .orElse(null);
    LongSummaryStatistics stock =
        holders.stream()
            .filter(each -> each.listedBytes() > 0 && each.state() == best)
            .mapToLong(RecoveryHolder::listedBytes)
            .summaryStatistics();
    boolean stockCloses =
        best != null && (best != ReplicaState.FINALIZED || stock.getMin() == stock.getMax());

    assertThat(plan.lengths().stream().filter(length -> length > 0).min(Long::compare).orElse(0L))
        .as(what)
        .isEqualTo(plan.lengthBytes());
    if (stockCloses && plan.lengthBytes() < stock.getMin()) {
      assertThat(end.torn() && plan.lengthBytes() == end.proven() && synced <= end.proven())
          .as(what)
          .isTrue();
    }
    for (int index = 0; index < holders.size(); index++) {
      RecoveryHolder holder = holders.get(index);
      long length = plan.lengths().get(index);
      if (length > 0 && length != holder.listedBytes()) {
        assertThat(holder.seen() && length <= end.proven()).as(what).isTrue();
      } else if (length == 0
          && plan.lengthBytes() > 0
          && stockCloses
          && holder.state() == best
          && holder.listedBytes() > 0) {
        assertThat(holder.listedBytes()).as(what).isLessThan(synced);
      }
    }
  }

  private static RecoveryRule ruleFor(long recordedBytes, List<RecoveryHolder> holders) {
    return new RecoveryRule(new ReplicaId("pool", 1, STAMP, recordedBytes), holders);
  }

  private static RecoveryHolder holder(String text) {
    String length = text.split(":")[1];
    return new RecoveryHolder(
        ReplicaState.valueOf(text.split(":")[0]),
        STAMP + (length.contains("n") ? 1 : 0),
        Long.parseLong(length.replaceAll("\\D", "")),
        !length.contains("s"),
        !length.contains("c"));
  }

  private record KnownEnd(Set<Long> syncs, long proven, boolean torn) implements BlockEnd {
    @Override
    public long dataBytes() {
      return proven;
    }

    @Override
    public long provenEndFrom(long lengthBytes) {
      return proven;
    }

    @Override
    public boolean allAnswered() {
      return true;
    }

    @Override
    public boolean isInsideASector(long lengthBytes) {
      return true;
    }

    @Override
    public boolean isProvenUpTo(long lengthBytes) {
      return lengthBytes <= proven;
    }

    @Override
    public boolean isTorn(ByteRange unproven) {
      return torn;
    }
  }
}
