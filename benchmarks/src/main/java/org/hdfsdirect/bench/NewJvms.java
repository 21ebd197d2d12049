package org.hdfsdirect.bench;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Damage as a real DataNode meets it: for the first time, after long serving healthy data. */
final class NewJvms implements DamageExperiment {
  private static final double SPARSE_UBER = 1e-7;

  @Override
  public String name() {
    return "new-jvms";
  }

  @Override
  public String title() {
    return "The first damage that a JVM meets";
  }

  @Override
  public String method() {
    return """
        Each case runs once, on a new cluster of ours that has been warmed up on healthy reads alone.
        Stock's cluster stays warm. `--uber` can leave out either rate.
        """;
  }

  @Override
  public List<BenchCase> cases(BenchSizes sizes) {
    return Stream.of(SPARSE_UBER, FirstRead.DENSE_UBER)
        .filter(sizes.ubers::contains)
        .map(uber -> BenchCase.flips(sizes.replicated(3), uber, 1).named(nameOf(uber)))
        .toList();
  }

  @Override
  public void measure(Lab lab, Samples samples) throws IOException {
    for (BenchCase trial : cases(lab.sizes())) {
      FirstRead onStock = FirstRead.warmedUp(lab, Contender.STOCK, trial);
      FirstRead onOurs =
          new FirstRead(lab, lab.startAnew(Contender.DIRECT, trial.dataNodes(), Map.of()));
      lab.say(trial.name());
      onOurs.warmUpReads(trial.shape());
      onStock.runUndamaged(trial, samples.of(trial.name(), Contender.STOCK));
      onOurs.run(trial, samples.of(trial.name(), Contender.DIRECT));
    }
  }

  @Override
  public List<TargetVerdict> verdicts(Samples samples) {
    return List.of(
        DamageExperiment.readsAtLeast(0.75, nameOf(SPARSE_UBER), samples),
        DamageExperiment.readsAtLeast(0.2, nameOf(FirstRead.DENSE_UBER), samples));
  }

  @Override
  public List<Headline> headlines(Samples samples) {
    return List.of(
        Headline.firstRead(nameOf(SPARSE_UBER), "", samples),
        Headline.firstRead(nameOf(FirstRead.DENSE_UBER), "", samples));
  }

  private static String nameOf(double uber) {
    return BenchCase.nameOf(3, uber) + " in new JVMs";
  }
}
