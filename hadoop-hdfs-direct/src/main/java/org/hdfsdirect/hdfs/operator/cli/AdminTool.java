package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.io.PrintStream;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.conf.Configured;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.util.Tool;
import org.apache.hadoop.util.ToolRunner;

/** Runs the commands of {@code direct} and {@code hdfs direct}. docs/commands.md is its manual. */
public final class AdminTool extends Configured implements Tool {
  private static final String USAGE =
      """
      Usage: direct COMMAND [-conf FILE] [-fs URI] [-D KEY=VALUE] [ARGUMENT...]

        status         what was mended, what is lost, and which disks to retire
        scrub          verify and heal now
        events         list each heal, guess, cut and report
        undo           put back what a guess or a resolve displaced
        clear          acknowledge a disk's errors
        inspect        show the versions of a file whose copies differ
        resolve        make them agree as you choose, or heal a file from a backup
        salvage        copy out all that can be proven of a file
        recover-lease  close a file whose writer is gone
        metadata       check or repair a stopped daemon's directories
        install        swap the stock jar of a Hadoop installation for ours
        uninstall      swap it back

      Each command takes --help. `direct --version` names this build and its Hadoop.
      """;

  private final CommandConsole console;

  public AdminTool(PrintStream out, PrintStream err) {
    this(new CommandConsole(out, err, "direct"));
  }

  private AdminTool(CommandConsole console) {
    this.console = console;
  }

  static int launchAs(String command, PrintStream out, PrintStream err, String[] arguments) {
    return new AdminTool(new CommandConsole(out, err, command))
        .launch(new HdfsConfiguration(), arguments);
  }

  /** Takes Hadoop's generic options anywhere on the line, and turns each failure into one line. */
  public int launch(Configuration conf, String... arguments) {
    try {
      String[] ordered = GenericOptions.movedToFront(List.of(arguments));
      CommandConsole advising =
          new CommandConsole(
              console.out(), console.err(), console.command(), GenericOptions.toRepeat(ordered));
      return ToolRunner.run(conf, new AdminTool(advising), ordered);
    } catch (Exception failure) {
      console.failure(failure);
      return ExitCode.FAILED;
    }
  }

  @Override
  public int run(String[] arguments) throws Exception {
    if (arguments.length == 0) {
      console.err().print(USAGE);
      return ExitCode.FAILED;
    }
    List<String> rest = List.of(arguments).subList(1, arguments.length);
    return switch (arguments[0]) {
      case "install", "uninstall" -> CommandLauncher.run(arguments, console.out(), console.err());
      case "status" -> run(new StatusCommand(), rest);
      case "scrub" -> run(new ScrubCommand(), rest);
      case "events" -> run(new EventsCommand(), rest);
      case "undo" -> run(new UndoCommand(), rest);
      case "clear" -> run(new ClearCommand(), rest);
      case "inspect" -> run(new InspectCommand(), rest);
      case "resolve" -> run(new ResolveCommand(), rest);
      case "salvage" -> run(new SalvageCommand(), rest);
      case "recover-lease" -> run(new RecoverLeaseCommand(), rest);
      case "metadata" -> run(new MetadataCommand(), rest);
      case "help", "-h", "-help", "--help" -> help(USAGE);
      default ->
          throw new IOException(
              "unknown command '" + arguments[0] + "'; see " + console.command() + " --help");
    };
  }

  private int run(AdminCommand command, List<String> words) throws IOException {
    boolean wantsHelp =
        words.stream()
            .takeWhile(word -> !word.equals("--"))
            .anyMatch(List.of("-h", "-help", "--help")::contains);
    return wantsHelp ? help(command.usage()) : command.run(words, getConf(), console);
  }

  private int help(String usage) {
    console.out().print(usage);
    return ExitCode.OK;
  }
}
