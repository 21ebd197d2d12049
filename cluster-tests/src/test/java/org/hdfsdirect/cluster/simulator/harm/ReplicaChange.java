package org.hdfsdirect.cluster.simulator.harm;

import java.util.BitSet;
import org.hdfsdirect.cluster.simulator.disk.ReplicaContent;

/** One call that changed a replica's files, and what it did to the truth. It does no I/O. */
record ReplicaChange(BlockTruth truth, ReplicaContent before, ReplicaContent after) {

  /**
   * The offsets of the owed bytes that were right, and are now wrong or gone.
   *
   * @param stockCutsAt from here on stock would have cut the replica too
   */
  BitSet destroyedBytes(int stockCutsAt) {
    BitSet destroyed = truth.rightIn(before);
    destroyed.andNot(truth.matchesIn(after));
    destroyed.clear(truth.knownBytesOf(before), Integer.MAX_VALUE);
    // What nobody was promised may be cut, but not made wrong.
    int mayGoFrom = Math.min(stockCutsAt, truth.owedBytes());
    destroyed.clear(Math.max(after.data().length, mayGoFrom), Integer.MAX_VALUE);
    return destroyed;
  }

  /** The full, owed sectors whose checksums were right. Those may be all that proves a peer's. */
  BitSet destroyedChecksums(int stockCutsAt) {
    int owed = Math.min(Math.min(truth.owedBytes(), truth.knownBytesOf(before)), stockCutsAt);
    BitSet destroyed = changedChecksums().get(0, owed / truth.checksum().getBytesPerChecksum());
    destroyed.stream()
        .filter(sector -> !truth.hasRightChecksum(before, sector))
        .boxed()
        .toList()
        .forEach(destroyed::clear);
    return destroyed;
  }

  BitSet changedChecksums() {
    BitSet changed = new BitSet();
    int sectors = Math.max(before.meta().length, after.meta().length) / Integer.BYTES;
    for (int sector = 0; sector < sectors; sector++) {
      changed.set(sector, !before.checksumOf(sector).equals(after.checksumOf(sector)));
    }
    return changed;
  }

  /** The sectors that are wrong and pass their checksums, as they did not before. */
  BitSet newlyForgedSectors() {
    BitSet forged = truth.forgedSectorsIn(after);
    if (!forged.isEmpty() && before.generationStamp() == after.generationStamp()) {
      BitSet already = truth.forgedSectorsIn(before);
      already.andNot(changedChecksums());
      forged.andNot(already);
    } else {
      // A rename alone makes no checksum.
      forged.and(changedChecksums());
    }
    return forged;
  }

  /** Whether it changed what a NameNode discards a replica for: its length or its stamp. */
  boolean reshapes() {
    return before.data().length != after.data().length
        || before.generationStamp() != after.generationStamp();
  }
}
