package org.hdfsdirect.common.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.BitSet;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class ErrorModelTest {
  private final ErrorModel model = ErrorModel.withReplicas(3);

  /** The paper prints 1e-28 for the last cell, which its own formula does not give. */
  @ParameterizedTest
  @CsvSource({
    "STOCK, 1e-10, 1.056e-3",
    "CHUNKS, 1e-10, 2.951e-10",
    "STOCK, 1e-15, 1.238e-18",
    "CHUNKS, 1e-15, 2.951e-25"
  })
  void givesThePapersFirstTable(Scheme scheme, double uber, double loss) {
    assertThat(model.lossChance(scheme, uber)).isCloseTo(loss, withinPercentage(0.1));
  }

  @Test
  void metadataTakesWholeReplicasAndLeavesTheRestToTheLadder() {
    assertClose(model.lossChance(Scheme.LADDER, 1e-20, 1024), Math.pow(8192e-20, 3));
    assertThat(model.lossChance(Scheme.LADDER, 1e-5, 0))
        .isEqualTo(model.lossChance(Scheme.LADDER, 1e-5));
    // On stock they are just so many more bytes that must be sound.
    assertClose(
        model.lossChance(Scheme.STOCK, 1e-9, 128 << 20),
        new ErrorModel(256 << 20, 1024, 3).lossChance(Scheme.STOCK, 1e-9));
  }

  @Test
  void keepsItsLeadingTermsAtAnUberOf1eMinus30() {
    double uber = 1e-30;
    double chunk = 1 << 19;
    double sector = 4128;
    assertClose(model.lossChance(Scheme.STOCK, uber), Math.pow(uber * (1 << 30), 3));
    assertClose(model.lossChance(Scheme.CHUNKS, uber), 2048 * Math.pow(uber * chunk, 3));
    assertClose(model.lossChance(Scheme.VOTE, uber), 2048 * (3 * chunk + 1) * chunk * 1e-90);
    assertClose(
        model.lossChance(Scheme.LADDER, uber),
        262_144 * (3 * sector + 0.5) * sector * sector * 1e-180);
  }

  @ParameterizedTest
  @EnumSource(Scheme.class)
  void risesWithTheUberAndFallsWithReplicas(Scheme scheme) {
    double before = model.lossChance(scheme, 0);
    assertThat(before).isZero();
    for (double uber = 1e-30; uber < 1; uber *= 3) {
      double loss = model.lossChance(scheme, uber);
      assertThat(loss).isPositive().isBetween(before, 1.0);
      assertThat(loss)
          .isBetween(
              ErrorModel.withReplicas(4).lossChance(scheme, uber),
              ErrorModel.withReplicas(2).lossChance(scheme, uber));
      before = loss;
    }
    assertThat(model.lossChance(scheme, 1)).isOne();
  }

  @ParameterizedTest
  @EnumSource(Scheme.class)
  void findsTheUberThatGivesALoss(Scheme scheme) {
    assertClose(model.lossChance(scheme, model.tolerableUber(scheme, 1e-18)), 1e-18);
  }

  @Test
  void theVoteAgreesWithVotingOnRandomFlips() {
    SplittableRandom random = new SplittableRandom(1);
    int trials = 20_000;
    int lost = 0;
    for (int trial = 0; trial < trials; trial++) {
      BitSet[] copies = {new BitSet(), new BitSet(), new BitSet()};
      boolean noneClean = true;
      for (BitSet copy : copies) {
        for (int bit = 0; bit < 256; bit++) {
          copy.set(bit, random.nextDouble() < 0.01);
        }
        noneClean &= !copy.isEmpty();
      }
      boolean outvoted =
          copies[0].intersects(copies[1])
              || copies[0].intersects(copies[2])
              || copies[1].intersects(copies[2]);
      lost += noneClean && outvoted ? 1 : 0;
    }
    assertThat(new ErrorModel(32, 32, 3).lossChance(Scheme.VOTE, 0.01))
        .isCloseTo((double) lost / trials, withinPercentage(8));
  }

  @Test
  void infersTheUberFromDamagedSectors() {
    assertClose(ErrorModel.uberOf(4128, 1_000_000_000_000L), 1e-12);
    assertClose(ErrorModel.uberOf(338_219, 1_000_000), 1e-4);
    assertThat(ErrorModel.uberOf(0, 5)).isZero();
  }

  @Test
  void refusesNonsense() {
    assertThatIllegalArgumentException().isThrownBy(() -> ErrorModel.withReplicas(0));
    assertThatIllegalArgumentException().isThrownBy(() -> ErrorModel.uberOf(2, 1));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> model.lossChance(Scheme.STOCK, Double.NaN));
  }

  private static void assertClose(double actual, double expected) {
    assertThat(actual).isCloseTo(expected, withinPercentage(0.01));
  }
}
