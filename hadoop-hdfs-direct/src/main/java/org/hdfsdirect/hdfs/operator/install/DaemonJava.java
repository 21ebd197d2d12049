package org.hdfsdirect.hdfs.operator.install;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * The Java that Hadoop's scripts would start a daemon on.
 *
 * @param source where the choice was made, for the operator
 * @param extraClassPath what the installation's settings add
 */
record DaemonJava(Path launcher, String source, String extraClassPath) {
  private static final Duration LIMIT = Duration.ofMinutes(2);

  /** The files that {@code bin/hdfs} reads, in its order. Bigtop's wrapper adds the first two. */
  private static final String SCRIPT =
      """
      export HADOOP_HOME=$1 HADOOP_CONF_DIR=$2
      files=("$1/libexec/hadoop-layout.sh" "$2/hadoop-env.sh" "$2/hdfs-env.sh")
      [[ $1 != */lib/hadoop ]] || files=("${1%/usr/lib/hadoop}/etc/default/hadoop" "${1%/hadoop}/bigtop-utils/bigtop-detect-javahome" "${files[@]}")
      origin=JAVA_HOME
      for file in "${files[@]}"; do
        before=$JAVA_HOME
        [[ ! -f $file ]] || . "$file" >/dev/null 2>&1
        [[ $JAVA_HOME == "$before" ]] || origin=$file
      done
      printf '%s\\n' "$JAVA_HOME" "$origin" "$HADOOP_CLASSPATH"
      """;

  static DaemonJava of(HadoopLayout hadoop) throws IOException {
    Path conf = hadoop.confDirectory();
    List<String> found =
        outputOf(
                List.of("bash", "-c", SCRIPT, "direct", hadoop.home().toString(), conf.toString()),
                hadoop)
            .lines()
            .toList();
    if (found.size() < 3) {
      throw new IOException(
          "cannot read JAVA_HOME from " + conf.resolve("hadoop-env.sh") + ", which ends the shell");
    }
    if (found.get(0).isEmpty()) {
      return new DaemonJava(
          Path.of(System.getProperty("java.home"), "bin", "java"),
          "this command's, since nothing sets JAVA_HOME",
          found.get(2));
    }
    DaemonJava java =
        new DaemonJava(
            Path.of(found.get(0), "bin", "java"), "set by " + found.get(1), found.get(2));
    if (!Files.isExecutable(java.launcher())) {
      throw new IOException("the daemons' Java, " + java + ", does not exist; correct JAVA_HOME");
    }
    return java;
  }

  /** Refuses a layer that this Java cannot link against the installation's libraries. */
  void requireLinks(Layer layer, JarContent stock, HadoopLayout hadoop) throws IOException {

    List<String> libraries = new ArrayList<>(List.of(stock.file().toString()));
    hadoop.libraries().forEach(jar -> libraries.add(jar.toString()));
    libraries.add(extraClassPath);
    String report =
        outputOf(
                List.of(
                    launcher.toString(),
                    "-Xmx256m",
                    "-XX:TieredStopAtLevel=1",
                    "-cp",
                    layer.file().toString(),
                    LinkCheck.class.getName(),
                    layer.file().toString(),
                    String.join(File.pathSeparator, libraries)),
                hadoop)
            .strip();
    if (!report.endsWith(LinkCheck.PASSED)) {
      throw new IOException(
          "HDFS-DIRECT would not start there, on %s: %s%s"
              .formatted(
                  this,
                  String.join("; ", report.lines().toList()),
                  report.contains("org/apache/hadoop") && report.contains(LinkCheck.MISSING)
                      ? ". " + LayerShelf.wayForward(layer)
                      : ""));
    }
  }

  @Override
  public String toString() {
    return launcher + " (" + source + ")";
  }

  private static String outputOf(List<String> command, HadoopLayout hadoop) throws IOException {
    Path output = Files.createTempFile("hdfs-direct", ".txt");
    try {
      ProcessBuilder builder =
          new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(output.toFile());
      builder.environment().clear();
      builder.environment().putAll(hadoop.environment());
      Process process = builder.start();
      process.getOutputStream().close();
      if (!process.waitFor(LIMIT.toMillis(), TimeUnit.MILLISECONDS)) {
        process.destroyForcibly();
        throw new IOException(
            command.get(0) + " did not end within " + LIMIT.toMinutes() + " minutes");
      }
      return new String(Files.readAllBytes(output), UTF_8);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    } finally {
      Files.delete(output);
    }
  }
}
