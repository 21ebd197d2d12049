package org.hdfsdirect.kv.store;

/** What a store tells its owner. Calls come from any thread, and must return at once. */
public interface StoreEvents {
  /** A step of a repair has been carried out. Tests crash here. */
  default void reached(Step step) {}

  /** The store cannot go on and must be rebuilt. */
  default void broken(BrokenStoreException cause) {}

  /** A table could not be written. The store takes no more writes until it is opened again. */
  default void cannotWrite(String reason) {}

  /** The steps of a repair, in order. */
  enum Step {
    FOUND,
    FENCED,
    FILLED,
    PATCHED,
    FLUSHED,
    SETTLED
  }
}
