package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.io.PrintStream;
import org.hdfsdirect.hdfs.operator.install.InstallTool;

/** Keeps the installer's commands away from Hadoop's classes and settings, which may be broken. */
public final class CommandLauncher {
  private CommandLauncher() {}

  /** Returns the exit code. */
  public static int run(String[] arguments, PrintStream out, PrintStream err) {
    if (arguments.length == 0 || !InstallTool.COMMANDS.contains(arguments[0])) {
      // Our own launcher says how it was called. Hadoop's does not.
      return AdminTool.launchAs(
          System.getProperty("direct.command", "hdfs direct"), out, err, arguments);
    }
    CommandConsole console = new CommandConsole(out, err, "direct");
    try {
      new InstallTool(console::line).run(arguments);
      return ExitCode.OK;
    } catch (IOException | RuntimeException failure) {
      console.failure(failure);
      return ExitCode.FAILED;
    }
  }
}
