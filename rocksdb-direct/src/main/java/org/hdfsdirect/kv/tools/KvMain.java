package org.hdfsdirect.kv.tools;

import java.io.InputStream;
import java.io.PrintStream;
import org.apache.log4j.Level;
import org.apache.log4j.LogManager;
import org.hdfsdirect.kv.cli.KvCommand;
import org.hdfsdirect.kv.store.OpenDatabases;

/** {@code direct kv}: the store's own commands, the demo and the benchmarks. */
public final class KvMain {
  private KvMain() {}

  public static void main(String[] args) {
    if (args.length == 0 || !args[0].equals("server")) {
      OpenDatabases.closeOnExit();
    } else if (System.getProperty("direct.log") == null) {
      LogManager.getLogger("org.hdfsdirect").setLevel(Level.INFO);
      LogManager.getLogger("org.apache.ratis").setLevel(Level.ERROR);
    }
    // gRPC writes notes of its own to standard error.
    java.util.logging.Logger.getLogger("").setLevel(java.util.logging.Level.SEVERE);
    System.exit(run(System.in, System.out, System.err, args));
  }

  static int run(InputStream in, PrintStream out, PrintStream err, String... args) {
    return KvCommand.create(
            in,
            out,
            err,
            new KvDemo(out),
            new KvBench(out, err),
            new KvYcsb(out),
            new KvExperiments(out))
        .execute(args);
  }
}
