package org.hdfsdirect.bench;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.net.SocksSocketFactory;
import org.apache.hadoop.net.StandardSocketFactory;
import org.hdfsdirect.faults.report.Figures;

/** Repairs whose peers are a network's round trip away. */
final class Network implements DamageExperiment {
  private static final double UBER = 1e-7;
  private static final List<Double> ROUND_TRIP_MILLIS = List.of(0.5, 2.0);
  private static final String SOCKETS = "hadoop.rpc.socket.factory.class.";

  @Override
  public String name() {
    return "network";
  }

  @Override
  public String title() {
    return "Peers across a network";
  }

  @Override
  public String method() {
    return """
        Our daemons reach each other through a proxy, which holds back each request for a round trip.
        It shares the processors, so it costs somewhat more than a wire would. Readers do not go
        through it.
        """;
  }

  @Override
  public List<BenchCase> cases(BenchSizes sizes) {
    return ROUND_TRIP_MILLIS.stream()
        .map(
            millis ->
                BenchCase.flips(sizes.replicated(3), UBER, sizes.rounds).named(nameOf(millis)))
        .toList();
  }

  @Override
  public void measure(Lab lab, Samples samples) throws IOException {
    List<BenchCase> cases = cases(lab.sizes());
    FirstRead onStock = FirstRead.warmedUp(lab, Contender.STOCK, cases.get(0));
    try (DelayingProxy proxy = new DelayingProxy()) {
      lab.startAnew(Contender.DIRECT, 3, throughProxy(proxy.address()));
      FirstRead onOurs = FirstRead.warmedUp(lab, Contender.DIRECT, cases.get(0));
      for (int index = 0; index < cases.size(); index++) {
        BenchCase trial = cases.get(index);
        for (int round = 1; round <= trial.rounds(); round++) {
          lab.say(trial.name() + ", round " + round + " of " + trial.rounds());
          proxy.delayBy(Duration.ZERO);
          onOurs.testbed().files(trial.shape());
          onStock.runUndamaged(trial, samples.of(trial.name(), Contender.STOCK));
          proxy.delayBy(Duration.ofNanos(Math.round(1e6 * ROUND_TRIP_MILLIS.get(index))));
          onOurs.run(trial, samples.of(trial.name(), Contender.DIRECT));
        }
      }
      if (proxy.delayedRequests() == 0) {
        throw new IOException("the daemons went round the proxy");
      }
    } finally {
      lab.stop(Contender.DIRECT);
    }
  }

  @Override
  public List<TargetVerdict> verdicts(Samples samples) {
    return List.of(DamageExperiment.readsAtLeast(0.9, nameOf(ROUND_TRIP_MILLIS.get(0)), samples));
  }

  @Override
  public List<Headline> headlines(Samples samples) {
    return ROUND_TRIP_MILLIS.stream()
        .map(millis -> Headline.firstRead(nameOf(millis), samples))
        .toList();
  }

  private static Map<String, String> throughProxy(InetSocketAddress proxy) {
    return Map.of(
        SOCKETS + "default",
        SocksSocketFactory.class.getName(),
        // The one by which a client reaches DataNodes.
        SOCKETS + "ClientProtocol",
        StandardSocketFactory.class.getName(),
        "hadoop.socks.server",
        NetUtils.getHostPortString(proxy));
  }

  private static String nameOf(double millis) {
    return BenchCase.nameOf(3, UBER) + " with peers " + Figures.number(millis) + " ms away";
  }
}
