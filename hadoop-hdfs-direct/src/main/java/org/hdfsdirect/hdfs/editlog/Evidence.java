package org.hdfsdirect.hdfs.editlog;

import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * What is known of a segment apart from its bytes. The functions are called only when needed.
 *
 * @param isDisowned whether a mark describes an earlier segment, which stock jars set aside
 * @param mayBeGrowing whether a writer may be at work, so that nothing past the mark can be judged
 */
record Evidence(
    Optional<SyncMark> mark,
    Predicate<SyncMark> isDisowned,
    Supplier<Layouts> layouts,
    boolean mayBeGrowing) {

  /** For a copy that was just fetched, whose last txid is known. */
  static Evidence ofDownload(Layouts layouts) {
    return new Evidence(Optional.empty(), mark -> true, () -> layouts, false);
  }
}
