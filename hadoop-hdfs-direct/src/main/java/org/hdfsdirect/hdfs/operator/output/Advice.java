package org.hdfsdirect.hdfs.operator.output;

/**
 * Writes the commands that we suggest. Each can be pasted into a shell, and acts on the same
 * nameservice whatever the default file system is.
 *
 * @param command how the user starts our commands
 * @param fileSystem the nameservice's URI
 * @param options the user's {@code -conf} and {@code -D}, quoted, each after a space
 */
public record Advice(String command, String fileSystem, String options) {
  /** How the page and a NameNode's other readers are told to start our commands. */
  public static final String USUAL_COMMAND = "hdfs direct";

  /** Such as {@code scrub --start}. */
  public String onCluster(String arguments) {
    return command + " " + arguments + " -fs " + Wording.shellQuoted(fileSystem) + options;
  }

  public String onFile(String subcommand, String path) {
    return command + " " + subcommand + options + " " + Wording.shellQuoted(fileSystem + path);
  }

  public String listCorruptFiles() {
    return "hdfs fsck"
        + options
        + " "
        + Wording.shellQuoted(fileSystem + "/")
        + " -list-corruptfileblocks";
  }

  /** Stock's command parses its path as a URI, which a name with a space is not. */
  public String recoverLease(String path) {
    return path.matches("[\\w/.=@+,-]+")
        ? "hdfs debug" + options + " recoverLease -path " + Wording.shellQuoted(fileSystem + path)
        : onFile("recover-lease", path);
  }
}
