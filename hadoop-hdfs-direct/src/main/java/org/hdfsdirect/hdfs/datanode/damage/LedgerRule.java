package org.hdfsdirect.hdfs.datanode.damage;

import java.util.Arrays;
import java.util.function.Predicate;

/**
 * When the NameNode must hear that a replica is corrupt, as a table: exactly one row fits any
 * facts. Until then the replica is at most a suspect, which is still read and counts as live.
 */
enum LedgerRule {
  SOUND(false, facts -> facts.is(Damage.NONE)),
  /** However long its sweep waits. A new copy would cost more than the damage was worth. */
  HEALED(false, facts -> facts.is(Damage.HEALED)),
  HEALING(false, facts -> facts.is(Damage.KNOWN) && facts.age() != Age.OVERDUE),
  NOT_HEALED_IN_TIME(true, facts -> facts.is(Damage.KNOWN) && facts.age() == Age.OVERDUE),
  /** A peer's restart or a passing error takes less than this. */
  RETRYING(false, facts -> facts.is(Damage.RESISTS) && facts.mayRetry()),
  /** On stock, damage could also have cost a replica its place in a pipeline. */
  BEYOND_REPAIR(true, facts -> facts.is(Damage.RESISTS) && !facts.mayRetry()),
  /** No peer has better bytes to copy, so a mark would only hide a block that can be read. */
  BEST_COPY_UNWRITABLE(false, facts -> facts.is(Damage.GUESSED_BUT_UNWRITABLE)),
  WORN_OUT(true, facts -> facts.is(Damage.WORN_OUT));

  final boolean reports;

  @SuppressWarnings("ImmutableEnumChecker") // Pure functions.
  final Predicate<Facts> condition;

  LedgerRule(boolean reports, Predicate<Facts> condition) {
    this.reports = reports;
    this.condition = condition;
  }

  static LedgerRule of(Facts facts) {
    return Arrays.stream(values())
        .filter(rule -> rule.condition.test(facts))
        .findFirst()
        .orElseThrow();
  }

  /** The worst that is known of the replica. */
  enum Damage {
    NONE,
    /** It showed damage, all of which is healed, and has not verified whole since. */
    HEALED,
    KNOWN,
    /** Its last sweep failed. */
    RESISTS,
    GUESSED_BUT_UNWRITABLE,
    WORN_OUT
  }

  /** Of the damage that is not healed, against the deadline for reports. */
  enum Age {
    YOUNG,
    /** A quarter of it. */
    LATE,
    OVERDUE
  }

  record Facts(Damage damage, Age age, boolean hasWriter) {
    boolean is(Damage kind) {
      return damage == kind;
    }

    boolean mayRetry() {
      return age == Age.YOUNG && !hasWriter;
    }
  }
}
