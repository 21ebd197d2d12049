package org.hdfsdirect.cluster.simulator;

import java.util.ArrayList;
import java.util.List;
import org.hdfsdirect.cluster.simulator.oracle.StockOracle;
import org.hdfsdirect.cluster.simulator.oracle.Violation;
import org.hdfsdirect.cluster.simulator.scenario.Scenario;

/**
 * Tells a fault from bad luck. Threads race, and Hadoop picks sources and excess replicas at
 * random, so a violation stands only if it holds against every one of several plays of stock, and
 * most of several plays of ours show it. For wrong bytes, once is enough, and harm needs no play of
 * stock either.
 */
final class LuckReferee implements Referee {
  private static final int PLAYS = 5;

  /** Repeats wait longer, in case the machine was too busy for a repair to end. */
  private static final int PATIENCE = 2;

  private final Plays ours;
  private final Plays stock;

  /** Plays a scenario on one side. */
  interface Plays {
    List<PlayRecord> of(Scenario scenario, int times, int patience);
  }

  LuckReferee(Plays ours, Plays stock) {
    this.ours = ours;
    this.stock = stock;
  }

  @Override
  public Ruling glance(Scenario scenario) {
    PlayRecord our = ours.of(scenario, 1, 1).get(0);
    if (our.outcome().isFlawless() || !our.outcome().harms().isEmpty()) {
      return Ruling.onHarm(our);
    }
    PlayRecord their = stock.of(scenario, 1, 1).get(0);
    return new Ruling(StockOracle.compare(our.outcome(), their.outcome()), List.of(), our, their);
  }

  @Override
  public Ruling judge(Scenario scenario) {
    Ruling first = glance(scenario);
    if (first.violations().isEmpty() || first.stock() == null) {
      return first;
    }
    List<PlayRecord> mine = new ArrayList<>(List.of(first.ours()));
    List<PlayRecord> theirs = new ArrayList<>(List.of(first.stock()));
    List<Violation> standing = new ArrayList<>(first.violations());
    while (!standing.isEmpty() && theirs.size() < PLAYS) {
      theirs.addAll(stock.of(scenario, 2, 1));
      standing.removeIf(violation -> !violation.isAmong(againstAll(first.ours(), theirs)));
      if (!standing.isEmpty()) {
        mine.addAll(ours.of(scenario, 2, PATIENCE));
        for (PlayRecord our : mine) {
          if (!our.outcome().harms().isEmpty()) {
            return Ruling.onHarm(our);
          }
        }
        standing.removeIf(violation -> isRare(violation, mine, theirs));
      }
    }
    return new Ruling(
        standing,
        first.violations().stream().filter(violation -> !standing.contains(violation)).toList(),
        first.ours(),
        first.stock());
  }

  private static boolean isRare(
      Violation violation, List<PlayRecord> mine, List<PlayRecord> theirs) {
    long seen = mine.stream().filter(our -> violation.isAmong(againstAll(our, theirs))).count();
    return violation.rule() != Violation.Rule.WRONG_BYTES && seen <= mine.size() / 2;
  }

  private static List<Violation> againstAll(PlayRecord our, List<PlayRecord> theirs) {
    List<List<Violation>> each =
        theirs.stream().map(their -> StockOracle.compare(our.outcome(), their.outcome())).toList();
    return each.get(0).stream()
        .filter(violation -> each.stream().allMatch(violation::isAmong))
        .toList();
  }
}
