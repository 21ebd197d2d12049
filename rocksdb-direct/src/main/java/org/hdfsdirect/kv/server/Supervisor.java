package org.hdfsdirect.kv.server;

/** What the running parts of a replica may ask of its main thread. Calls return at once. */
interface Supervisor {
  /** There is routine work to do. */
  void wake();

  /** Stop, recover from the files, and start again. */
  void restart(String reason);

  /** Likewise, with a peer's snapshot that reaches this index in place of the store. */
  void rebuild(String reason, long leastIndex);
}
