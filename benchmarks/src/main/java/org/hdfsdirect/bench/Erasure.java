package org.hdfsdirect.bench;

import java.util.List;

/** Striped files, where a sector has no second copy and is decoded. */
final class Erasure implements DamageExperiment {
  @Override
  public String name() {
    return "erasure";
  }

  @Override
  public String title() {
    return "Erasure coding";
  }

  @Override
  public String method() {
    return """
        RS-3-2 with 1 MiB cells on five DataNodes, with Hadoop's Java coder. Parity is damaged too.
        Unless `--uber` includes 0, only the bit errors are run.
        """;
  }

  @Override
  public List<BenchCase> cases(BenchSizes sizes) {
    ClusterShape shape = sizes.replicated(ClusterShape.STRIPED);
    BenchCase flips = BenchCase.flips(shape, 1e-6, sizes.rounds);
    return sizes.ubers.contains(0.0)
        ? List.of(
            BenchCase.flips(shape, 0, sizes.rounds),
            flips,
            BenchCase.garbledPages(shape, 1e-3, sizes.rounds))
        : List.of(flips);
  }

  @Override
  public List<TargetVerdict> verdicts(Samples samples) {
    return List.of(
        DamageExperiment.readsAtLeast(0.5, BenchCase.nameOf(ClusterShape.STRIPED, 1e-6), samples));
  }

  @Override
  public List<Headline> headlines(Samples samples) {
    String name = BenchCase.nameOf(ClusterShape.STRIPED, 1e-6);
    return List.of(Headline.losses(name, samples), Headline.firstRead(name, samples));
  }
}
