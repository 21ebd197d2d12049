package org.hdfsdirect.hdfs.datanode.damage;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.hdfsdirect.hdfs.datanode.damage.LedgerRule.Age;
import org.hdfsdirect.hdfs.datanode.damage.LedgerRule.Damage;
import org.hdfsdirect.hdfs.datanode.damage.LedgerRule.Facts;
import org.junit.jupiter.api.Test;

class LedgerRuleTest {
  @Test
  void exactlyOneRowFitsAnyFactsAndEveryRowIsUsed() {
    assertThat(allFacts())
        .hasSize(36)
        .allSatisfy(
            facts ->
                assertThat(LedgerRule.values())
                    .filteredOn(rule -> rule.condition.test(facts))
                    .hasSize(1));
    assertThat(allFacts().stream().map(LedgerRule::of)).contains(LedgerRule.values());
  }

  @Test
  void noDamageThatACopyWouldCureOutlastsTheDeadlineUnreported() {
    assertThat(allFacts())
        .filteredOn(facts -> !LedgerRule.of(facts).reports && facts.age() == Age.OVERDUE)
        .map(Facts::damage)
        .containsOnly(Damage.NONE, Damage.HEALED, Damage.GUESSED_BUT_UNWRITABLE);
  }

  @Test
  void aHealedReplicaIsNeverReportedAndAWornOneAlways() {
    assertThat(allFacts())
        .filteredOn(facts -> facts.is(Damage.HEALED))
        .isNotEmpty()
        .noneMatch(facts -> LedgerRule.of(facts).reports);
    assertThat(allFacts())
        .filteredOn(facts -> facts.is(Damage.WORN_OUT))
        .isNotEmpty()
        .allMatch(facts -> LedgerRule.of(facts).reports);
  }

  @Test
  void aPassingFailureIsNotReportedUnlessAWriterHasTheReplica() {
    assertThat(LedgerRule.of(new Facts(Damage.RESISTS, Age.YOUNG, false)).reports).isFalse();
    assertThat(LedgerRule.of(new Facts(Damage.RESISTS, Age.YOUNG, true)).reports).isTrue();
    assertThat(LedgerRule.of(new Facts(Damage.RESISTS, Age.LATE, false)).reports).isTrue();
  }

  private static List<Facts> allFacts() {
    List<Facts> all = new ArrayList<>();
    for (Damage damage : Damage.values()) {
      for (Age age : Age.values()) {
        all.add(new Facts(damage, age, false));
        all.add(new Facts(damage, age, true));
      }
    }
    return all;
  }
}
