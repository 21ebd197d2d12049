package org.hdfsdirect.bench;

import java.util.List;

/** Three replicas, from no damage to more than the ladder can always mend. */
final class ErrorRateSweep implements DamageExperiment {
  private static final double DENSE_UBER = 1e-3;
  private static final double DENSE_LOSS = 0.03;

  @Override
  public String name() {
    return "sweep";
  }

  @Override
  public String title() {
    return "Bit errors on three replicas";
  }

  @Override
  public String method() {
    return """
        The paper's experiment. At UBER 1e-3 our jar runs three times the rounds, since a loss is
        rare even there. Further runs may take only some of the rates (`--uber`).
        """;
  }

  @Override
  public List<BenchCase> cases(BenchSizes sizes) {
    return sizes.ubers.stream()
        .distinct()
        .sorted()
        .map(
            uber ->
                uber < DENSE_UBER
                    ? BenchCase.flips(sizes.replicated(3), uber, sizes.rounds)
                    : BenchCase.flips(sizes.replicated(3), uber, 3 * sizes.rounds))
        .toList();
  }

  @Override
  public List<TargetVerdict> verdicts(Samples samples) {
    return List.of(
        DamageExperiment.readsAtLeast(1, BenchCase.nameOf(3, 1e-7), samples),
        DamageExperiment.readsAtLeast(0.3, BenchCase.nameOf(3, 1e-4), samples),
        DamageExperiment.losesAtMost(0, BenchCase.nameOf(3, 1e-4), samples),
        DamageExperiment.losesAtMost(DENSE_LOSS, BenchCase.nameOf(3, DENSE_UBER), samples));
  }

  @Override
  public List<Plot> plots(Samples samples) {
    return List.of(
        DamagePlots.loss(samples, 3),
        DamagePlots.throughput(samples),
        DamagePlots.latency(samples));
  }

  @Override
  public List<Headline> headlines(Samples samples) {
    return List.of(
        Headline.losses(BenchCase.nameOf(3, 1e-9), samples),
        Headline.losses(BenchCase.nameOf(3, 1e-8), samples),
        Headline.losses(BenchCase.nameOf(3, DENSE_UBER), samples),
        Headline.firstRead(BenchCase.nameOf(3, 1e-7), samples),
        Headline.firstRead(BenchCase.nameOf(3, 1e-4), samples));
  }
}
