package org.hdfsdirect.kv.store;

import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * The databases that this process has open. Its exit waits for RocksDB's threads, and for ever if
 * one of them calls into Java, as each flush does. So they must be closed first.
 */
public final class OpenDatabases {
  private static final Set<Database> OPEN = new HashSet<>();
  private static boolean exiting;

  private OpenDatabases() {}

  /** For a process that has no orderly stop of its own. The files are left as by a crash. */
  public static void closeOnExit() {
    Runtime.getRuntime().addShutdownHook(new Thread(OpenDatabases::closeAll, "kv-shutdown"));
  }

  /** Returns false if it is too late for that. */
  static synchronized boolean add(Database database) {
    return !exiting && OPEN.add(database);
  }

  static synchronized void remove(Database database) {
    OPEN.remove(database);
  }

  /** Nothing can be opened afterwards. */
  public static void closeAll() {
    refuseMore().forEach(Database::close);
  }

  private static synchronized List<Database> refuseMore() {
    exiting = true;
    return List.copyOf(OPEN);
  }
}
