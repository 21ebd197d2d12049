package org.hdfsdirect.cluster.simulator.oracle;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What became of one file. The sets of bits are offsets in it.
 *
 * @param strikes the faults that met one of its replicas
 * @param operations by step, whether each operation that was tried succeeded
 * @param readable what was read back right at the end
 * @param lost what was acknowledged to a writer, and not read back right at the end
 * @param served the wrong bytes that readers got
 * @param servable the wrong bytes that lay ready on the disks while somebody was reading
 */
public record FileOutcome(
    Set<String> strikes,
    Map<String, Boolean> operations,
    BitSet readable,
    BitSet lost,
    WrongBytes served,
    WrongBytes servable,
    List<BlockOutcome> blocks) {

  /** Apart for readers who verify checksums, and readers who do not. */
  public record WrongBytes(BitSet verified, BitSet unverified) {
    public WrongBytes() {
      this(new BitSet(), new BitSet());
    }

    public BitSet to(boolean readerVerifies) {
      return readerVerifies ? verified : unverified;
    }
  }

  /**
   * For an erasure-coded group the counts are of different internal blocks.
   *
   * @param whole replicas that are right on disk, in service and known to the NameNode
   * @param plausible the same, with those that are forged
   * @param wanted as many as the file asks for and the cluster has room for
   * @param intact whether the whole replicas on any disk are enough to give all of the block
   * @param everForged whether there was a wrong replica that nothing could tell from a right one
   */
  public record BlockOutcome(
      int whole,
      int plausible,
      int wanted,
      boolean intact,
      boolean healthyToFsck,
      boolean everForged) {
    /** As if it had all its replicas, where a stated limit costs it some. */
    public BlockOutcome excused() {
      return new BlockOutcome(wanted, wanted, wanted, intact, healthyToFsck, everForged);
    }
  }

  boolean isFlawless() {
    return !operations.containsValue(false)
        && lost.isEmpty()
        && served.equals(new WrongBytes())
        && blocks.stream().allMatch(block -> block.intact() && block.whole() >= block.wanted());
  }
}
