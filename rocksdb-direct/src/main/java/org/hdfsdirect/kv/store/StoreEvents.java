package org.hdfsdirect.kv.store;

/** What a store tells its owner. Calls come from any thread, and must return at once. */
public interface StoreEvents {
  /** A step of a repair has been carried out. Tests crash here. */
  default void reached(Step step) {}

  /** The store cannot go on and must be rebuilt. */
  default void broken(BrokenStoreException cause) {}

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
