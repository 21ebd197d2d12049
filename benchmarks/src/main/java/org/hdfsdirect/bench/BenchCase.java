package org.hdfsdirect.bench;

import static org.hdfsdirect.faults.report.Figures.chance;

import org.hdfsdirect.faults.inject.Fault;

/**
 * Some files and the damage that they get before their first read.
 *
 * @param uber NaN where the damage is not independent flips
 * @param cold whether the files are dropped from the page cache before each read
 * @param onStock whether stock runs it too
 */
record BenchCase(
    String name,
    ClusterShape shape,
    Fault fault,
    double uber,
    int rounds,
    boolean cold,
    boolean onStock) {

  static BenchCase flips(ClusterShape shape, double uber, int rounds) {
    return new BenchCase(
        nameOf(shape.replicas(), uber), shape, Fault.flips(uber), uber, rounds, false, true);
  }

  static BenchCase garbledPages(ClusterShape shape, double share, int rounds) {
    String name = layoutOf(shape.replicas()) + " with " + chance(share) + " of pages bad";
    return new BenchCase(
        name, shape, Fault.garbledPagesAtRate(share), Double.NaN, rounds, false, true);
  }

  static String nameOf(int replicas, double uber) {
    return layoutOf(replicas) + " at UBER " + chance(uber);
  }

  static String layoutOf(int replicas) {
    return switch (replicas) {
      case ClusterShape.STRIPED -> "RS-3-2";
      case 1 -> "1 replica";
      default -> replicas + " replicas";
    };
  }

  BenchCase fromDisk() {
    return new BenchCase(name, shape, fault, uber, rounds, true, onStock);
  }

  BenchCase named(String other) {
    return new BenchCase(other, shape, fault, uber, rounds, cold, onStock);
  }

  BenchCase oursAlone() {
    return new BenchCase(name, shape, fault, uber, rounds, cold, false);
  }

  int dataNodes() {
    return shape.isStriped() ? ClusterShape.STRIPE_WIDTH : 3;
  }
}
