package org.hdfsdirect.faults.bench;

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
        """;
  }

  @Override
  public List<Case> cases(Sizes sizes) {
    Shape shape = sizes.replicated(Shape.STRIPED);
    return List.of(
        Case.flips(shape, 0, sizes.rounds),
        Case.flips(shape, 1e-6, sizes.rounds),
        Case.garbledPages(shape, 1e-3, sizes.rounds));
  }
}
