package org.hdfsdirect.faults.cluster;

import java.util.Arrays;

/**
 * Runs a Hadoop main class, and halts when the process that owns the cluster ends, so that even
 * {@code kill -9} of a test leaves no daemon behind. Its class file is copied alone onto the
 * daemon's class path, so it can use nothing but the JDK.
 */
public final class DaemonMain {
  /** In place of the owner's process id, for a daemon that outlives its starter. */
  static final long NO_OWNER = 0;

  private DaemonMain() {}

  /** Takes the owner's process id, the main class, and its arguments. */
  @SuppressWarnings("FutureReturnValueIgnored") // Halting cannot fail.
  public static void main(String[] args) throws ReflectiveOperationException {
    long owner = Long.parseLong(args[0]);
    if (owner != NO_OWNER) {
      ProcessHandle.of(owner).orElseThrow().onExit().thenRun(() -> Runtime.getRuntime().halt(1));
    }
    Object arguments = Arrays.copyOfRange(args, 2, args.length);
    Class.forName(args[1]).getMethod("main", String[].class).invoke(null, arguments);
  }
}
