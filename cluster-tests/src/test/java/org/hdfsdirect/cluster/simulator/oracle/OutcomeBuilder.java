package org.hdfsdirect.cluster.simulator.oracle;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.BlockOutcome;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.WrongBytes;

/** Builds the outcome of a play with one file of 100 bytes, flawless until it is told otherwise. */
public final class OutcomeBuilder {
  private final List<Violation> harms = new ArrayList<>();
  private final Set<Integer> disputed = new HashSet<>();
  private final Set<String> strikes = new HashSet<>(Set.of("a flip"));
  private final Map<String, Boolean> operations = new HashMap<>(Map.of("a read", true));
  private final BitSet lost = new BitSet();
  private final WrongBytes served = new WrongBytes();
  private final WrongBytes servable = new WrongBytes();
  private BlockOutcome block = new BlockOutcome(3, 3, 3, true, true, false);
  private boolean inSafeMode;
  private boolean daemonExited;

  public static OutcomeBuilder flawless() {
    return new OutcomeBuilder();
  }

  public OutcomeBuilder served(boolean verified, int from, int to) {
    served.to(verified).set(from, to);
    return this;
  }

  public OutcomeBuilder lost(int from, int to) {
    lost.set(from, to);
    return this;
  }

  OutcomeBuilder servable(boolean verified, int from, int to) {
    servable.to(verified).set(from, to);
    return this;
  }

  OutcomeBuilder block(int whole, boolean healthyToFsck) {
    block = new BlockOutcome(whole, whole, 3, whole > 0, healthyToFsck, false);
    return this;
  }

  OutcomeBuilder forgedBlock(int whole, int forged) {
    block = new BlockOutcome(whole, whole + forged, 3, whole > 0, true, true);
    return this;
  }

  OutcomeBuilder alsoStruckBy(String fault) {
    strikes.add(fault);
    return this;
  }

  OutcomeBuilder failed(String step) {
    operations.put(step, false);
    return this;
  }

  OutcomeBuilder inSafeMode() {
    inSafeMode = true;
    return this;
  }

  OutcomeBuilder daemonExited() {
    daemonExited = true;
    return this;
  }

  public OutcomeBuilder harmed() {
    harms.add(new Violation(Violation.Rule.DESTROYED_BYTES, 0, ""));
    return this;
  }

  OutcomeBuilder disputed() {
    disputed.add(0);
    return this;
  }

  public PlayOutcome build() {
    BitSet readable = (BitSet) lost.clone();
    readable.flip(0, 100);
    FileOutcome file =
        new FileOutcome(strikes, operations, readable, lost, served, servable, List.of(block));
    return new PlayOutcome(Map.of(0, file), inSafeMode, daemonExited, harms, disputed);
  }
}
