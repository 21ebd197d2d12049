package org.hdfsdirect.cluster.simulator.oracle;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.BlockOutcome;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.WrongBytes;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;

/** Says where one play is worse than a play of the same scenario on stock. It does no I/O. */
public final class StockOracle {
  private final List<Violation> violations = new ArrayList<>();

  private StockOracle() {}

  public static List<Violation> compare(PlayOutcome ours, PlayOutcome stock) {
    StockOracle oracle = new StockOracle();
    ours.files().forEach((file, outcome) -> oracle.compare(file, outcome, stock.files().get(file)));
    if (ours.inSafeMode() && !stock.inSafeMode() && sparedFiles(ours, stock) == 0) {
      oracle.find(Rule.SAFE_MODE, Violation.CLUSTER, "stock left safe mode");
    }
    if (ours.daemonExited() && !stock.daemonExited()) {
      oracle.find(Rule.DAEMON_EXIT, Violation.CLUSTER, "a daemon tried to end its process");
    }
    return oracle.violations;
  }

  /** How many files cannot be compared in full. */
  public static long sparedFiles(PlayOutcome ours, PlayOutcome stock) {
    return ours.files().keySet().stream()
        .filter(file -> wasSpared(ours.files().get(file), stock.files().get(file)))
        .count();
  }

  /** Stock moves replicas that we mend in place, so a later fault may find none of stock's. */
  private static boolean wasSpared(FileOutcome ours, FileOutcome stock) {
    return !stock.strikes().containsAll(ours.strikes());
  }

  private void compare(int file, FileOutcome ours, FileOutcome stock) {
    if (wasSpared(ours, stock)) {
      // Only bytes that no fault put on our disks can then be held against us.
      compareWrongBytes(file, ours.served(), stock.served(), ours.servable());
      return;
    }
    compareWrongBytes(file, ours.served(), stock.served(), stock.servable());
    BitSet lost = (BitSet) ours.lost().clone();
    lost.and(stock.readable());
    // With other luck, stock would have read these wrong.
    lost.andNot(stock.servable().verified());
    if (!lost.isEmpty()) {
      find(Rule.LOST_BYTES, file, describe(lost) + ", which stock reads back");
    }
    for (int block = 0; block < Math.min(ours.blocks().size(), stock.blocks().size()); block++) {
      compareBlock(file, block, ours.blocks().get(block), stock.blocks().get(block));
    }
    ours.operations()
        .forEach(
            (step, succeeded) -> {
              if (!succeeded && stock.operations().getOrDefault(step, false)) {
                find(Rule.FAILED_OPERATION, file, step + " succeeds on stock");
              }
            });
  }

  private void compareWrongBytes(int file, WrongBytes ours, WrongBytes stock, WrongBytes excused) {
    for (boolean verified : List.of(true, false)) {
      BitSet wrong = (BitSet) ours.to(verified).clone();
      wrong.andNot(stock.to(verified));
      wrong.andNot(excused.to(verified));
      if (!wrong.isEmpty()) {
        String reader = verified ? ", read with checksums" : ", read without checksums";
        find(Rule.WRONG_BYTES, file, describe(wrong) + reader);
      }
    }
  }

  private void compareBlock(int file, int block, BlockOutcome ours, BlockOutcome stock) {
    // Stock picks the source of a copy at random, so how far a forgery spreads is luck.
    int our = stock.everForged() ? ours.plausible() : ours.whole();
    int their = stock.everForged() ? stock.plausible() : stock.whole();
    // Where all of stock's are wrong, it has only stamped fresh checksums on the damage.
    if (our < their && stock.whole() > 0) {
      find(
          Rule.FEWER_REPLICAS,
          file,
          "block %d has %d, and %d on stock".formatted(block, our, their));
    }
    boolean excused = ours.intact() || (stock.everForged() && our > 0);
    if (ours.healthyToFsck() && !excused && !stock.healthyToFsck() && !stock.intact()) {
      find(
          Rule.FALSE_HEALTH, file, "fsck passes damaged block " + block + ", and stock's does not");
    }
  }

  private void find(Rule rule, int file, String detail) {
    violations.add(new Violation(rule, file, detail));
  }

  static String describe(BitSet bytes) {
    return bytes.cardinality() + " bytes from offset " + bytes.nextSetBit(0);
  }
}
