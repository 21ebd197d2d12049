package org.hdfsdirect.hdfs.tools;

import java.io.PrintStream;
import java.io.UnsupportedEncodingException;
import org.hdfsdirect.hdfs.operator.cli.CommandLauncher;

/** The main class of {@code hdfs direct}. Installed shell profiles name it, so it cannot move. */
public final class DirectAdmin {
  private DirectAdmin() {}

  public static void main(String[] arguments) throws UnsupportedEncodingException {
    // HDFS paths are UTF-8 whatever the locale, and cron's would turn accents into question marks.
    PrintStream out = new PrintStream(System.out, true, "UTF-8");
    PrintStream err = new PrintStream(System.err, true, "UTF-8");
    System.exit(CommandLauncher.run(arguments, out, err));
  }
}
