package org.hdfsdirect.kv.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.nio.file.FileSystemException;
import java.util.function.Function;
import java.util.stream.Stream;
import org.hdfsdirect.kv.WriteToken;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Escapes;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.Rejection;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The commands that run and use a store. Bad input exits with 2, and a failure with 3. */
@Command(
    name = "kv",
    description = "A replicated RocksDB store that mends damaged key ranges through its log.",
    footer = "%nKeys and values are text, in which \\xNN is any byte and \\\\ a backslash.",
    subcommands = {
      InitCommand.class,
      ServerCommand.class,
      GetCommand.class,
      PutCommand.class,
      DeleteCommand.class,
      BatchCommand.class,
      CompareAndSetCommand.class,
      ScanCommand.class,
      KvStatusCommand.class,
      KvScrubCommand.class,
      AddMemberCommand.class,
      RemoveMemberCommand.class,
      ReplaceCommand.class,
      KvBackupCommand.class,
      KvRestoreCommand.class,
      KvRecoverCommand.class
    })
public final class KvCommand {
  static final int NEGATIVE = 1;
  static final int BAD_INPUT = 2;
  static final int FAILED = 3;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = CommandLine.ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  private final InputStream in;
  private final PrintStream out;

  private KvCommand(InputStream in, PrintStream out) {
    this.in = in;
    this.out = out;
  }

  /** The command line, with any further subcommands. */
  public static CommandLine create(
      InputStream in, PrintStream out, PrintStream err, Object... more) {
    CommandLine line = new CommandLine(new KvCommand(in, out));
    Stream.of(more).forEach(line::addSubcommand);
    // A key may start with '@', and must not be taken for the name of a file of arguments.
    return line.setExpandAtFiles(false)
        .registerConverter(Address.class, converter(Address::parse))
        .registerConverter(Member.class, converter(Member::parse))
        .registerConverter(WriteToken.class, converter(WriteToken::parse))
        .registerConverter(Bytes.class, converter(KvCommand::parseBytes))
        .setOut(new PrintWriter(out, true, UTF_8))
        .setErr(new PrintWriter(err, true, UTF_8))
        .setExecutionExceptionHandler(KvCommand::report);
  }

  InputStream in() {
    return in;
  }

  PrintStream out() {
    return out;
  }

  private static Bytes parseBytes(String text) {
    if (text.indexOf(0xFFFD) >= 0) {
      throw new IllegalArgumentException("it is not text in this locale; write its bytes as \\xNN");
    }
    return Bytes.wrap(Escapes.unescape(text));
  }

  private static <T> CommandLine.ITypeConverter<T> converter(Function<String, T> parser) {
    return text -> {
      try {
        return parser.apply(text);
      } catch (IllegalArgumentException e) {
        throw new CommandLine.TypeConversionException(e.getMessage());
      }
    };
  }

  private static int report(Exception e, CommandLine line, CommandLine.ParseResult parsed) {
    boolean speaksForItself =
        (e instanceof IOException && !(e instanceof FileSystemException))
            || e instanceof IllegalArgumentException;
    line.getErr()
        .println("kv " + line.getCommandName() + ": " + (speaksForItself ? e.getMessage() : e));
    boolean invalid =
        e instanceof Rejection rejection && rejection.kind() == Rejection.Kind.INVALID;
    return invalid || e instanceof IllegalArgumentException ? BAD_INPUT : FAILED;
  }
}
