package org.hdfsdirect.faults.cluster;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;

/**
 * Runs a Hadoop main class, and halts when the process that owns the cluster ends, so that even
 * {@code kill -9} of a test leaves no daemon behind. Its class file is copied alone onto the
 * daemon's class path, so it can use nothing but what Java 8 has, and no lambda, which the build
 * would put in a file of its own.
 */
public final class DaemonMain implements Runnable {
  /** In place of the owner's process id, for a daemon that outlives its starter. */
  static final long NO_OWNER = 0;

  private final InputStream fromOwner = System.in;

  private DaemonMain() {}

  /** Takes the owner's process id, the main class, and its arguments. */
  public static void main(String[] args) throws ReflectiveOperationException {
    Thread watcher = new Thread(new DaemonMain(), "owner watcher");
    System.setIn(new ByteArrayInputStream(new byte[0]));
    if (Long.parseLong(args[0]) != NO_OWNER) {

      watcher.setDaemon(true);
      watcher.start();
    }
    Object arguments = Arrays.copyOfRange(args, 2, args.length);
    Class.forName(args[1]).getMethod("main", String[].class).invoke(null, arguments);
  }

  /** The owner never writes to this pipe, and its end closes however it dies. */
  @Override
  public void run() {
    try {
      fromOwner.read();
    } catch (IOException broken) {
      System.err.println("Lost the cluster's owner: " + broken);
    }
    Runtime.getRuntime().halt(1);
  }
}
