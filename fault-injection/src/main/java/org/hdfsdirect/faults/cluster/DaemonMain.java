package org.hdfsdirect.faults.cluster;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;

/**
 * Runs a Hadoop main class, and halts when the process that owns the cluster ends, so that even
 * {@code kill -9} of a test leaves no daemon behind. Its class file is copied alone onto the
 * daemon's class path, so it can use nothing but what Java 8 has.
 */
public final class DaemonMain {
  /** In place of the owner's process id, for a daemon that outlives its starter. */
  static final long NO_OWNER = 0;

  private DaemonMain() {}

  /** Takes the owner's process id, the main class, and its arguments. */
  public static void main(String[] args) throws ReflectiveOperationException {
    InputStream fromOwner = System.in;
    System.setIn(new ByteArrayInputStream(new byte[0]));
    if (Long.parseLong(args[0]) != NO_OWNER) {
      Thread watcher = new Thread(() -> haltAtEndOf(fromOwner), "owner watcher");
      watcher.setDaemon(true);
      watcher.start();
    }
    Object arguments = Arrays.copyOfRange(args, 2, args.length);
    Class.forName(args[1]).getMethod("main", String[].class).invoke(null, arguments);
  }

  /** The owner never writes to this pipe, and its end closes however it dies. */
  private static void haltAtEndOf(InputStream fromOwner) {
    try {
      fromOwner.read();
    } catch (IOException broken) {
      System.err.println("Lost the cluster's owner: " + broken);
    }
    Runtime.getRuntime().halt(1);
  }
}
