package org.hdfsdirect.cluster.simulator.scenario;

import java.util.Random;
import java.util.SplittableRandom;

/** The draws that generators make. */
abstract class SeededDice {
  final Random random;

  SeededDice(long seed) {
    // The first draws from neighbouring seeds would be alike.
    random = new Random(new SplittableRandom(seed).nextLong());
  }

  final boolean chance(int percent) {
    return random.nextInt(100) < percent;
  }

  @SafeVarargs
  final <T> T pick(T... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
