package org.hdfsdirect.common.model;

import org.hdfsdirect.common.ladder.Ladder;

/**
 * How the flips in one, two or three copies of some bits fall on each other, and when that defeats
 * a repair. Bit positions are counted by which copies they are flipped in; the counts are
 * independent Poisson variables, to within one part in {@code bits}.
 */
record Overlap(double bits, double uber, int copies) {
  /** The ladder keeps half of its search budget for pairs of copies, which the model leaves out. */
  private static final int SEARCH_BUDGET = Ladder.SEARCH_BUDGET / 2;

  /** Each of three copies has a flip, and some bit is flipped in a majority. */
  double defeatsVote() {
    Poisson inAll = flippedIn(3);
    return inAll.atLeastOne() + inAll.exactly(0) * outvotedWithNoCleanCopy();
  }

  /**
   * The search cannot see a bit that is flipped in every copy. The syndrome can, but only where it
   * is the sole error, in the vote or in one copy.
   */
  double defeatsLadder() {
    Poisson inAll = flippedIn(copies);
    if (copies == 1) {
      return inAll.atLeastTwo();
    }
    double moreErrorsEverywhere =
        copies == 2 ? Math.pow(flippedIn(1).atLeastOne(), 2) : outvotedWithNoCleanCopy();
    return inAll.atLeastTwo()
        + inAll.exactly(1) * moreErrorsEverywhere
        + inAll.exactly(0) * exhaustsSearch();
  }

  /** The positions that are flipped in one given set of so many copies, and in no other copy. */
  private Poisson flippedIn(int some) {
    return new Poisson(bits * Math.pow(uber, some) * Math.pow(1 - uber, copies - some));
  }

  private double outvotedWithNoCleanCopy() {
    double shared = flippedIn(2).atLeastOne();
    double unshared = flippedIn(2).exactly(0);
    double onePairAndTheThirdCopy = 3 * shared * unshared * unshared * flippedIn(1).atLeastOne();
    return onePairAndTheThirdCopy + 3 * shared * shared * unshared + shared * shared * shared;
  }

  /** The search starts from the first of two copies, or from the vote of three. */
  private double exhaustsSearch() {
    Poisson wrong = copies == 2 ? flippedIn(1) : new Poisson(3 * flippedIn(2).mean());
    Poisson right = copies == 2 ? flippedIn(1) : new Poisson(3 * flippedIn(1).mean());
    // A second copy with fewer than two flips is mended without a search.
    int fewestRight = copies == 2 ? 2 : 0;
    double chance = 0;
    for (int toFlip = 2; toFlip <= wrong.likelyMaximum(); toFlip++) {
      double miss = 0;
      for (int toKeep = fewestRight; toKeep <= right.likelyMaximum(); toKeep++) {
        miss += right.exactly(toKeep) * searchMisses(toFlip + toKeep, toFlip);
      }
      chance += wrong.exactly(toFlip) * miss;
    }
    return chance;
  }

  /** The share of all choices of so many flips that lie beyond the budget, fewest tried first. */
  private static double searchMisses(int disputedBits, int flips) {
    if (disputedBits > Ladder.MAX_DISPUTED_BITS) {
      return 1;
    }
    double candidatesLeft = SEARCH_BUDGET;
    double choices = disputedBits;
    for (int fewer = 1; fewer < flips; fewer++) {
      candidatesLeft -= choices;
      choices = choices * (disputedBits - fewer) / (fewer + 1);
    }
    return 1 - Math.max(0, Math.min(1, candidatesLeft / choices));
  }
}
