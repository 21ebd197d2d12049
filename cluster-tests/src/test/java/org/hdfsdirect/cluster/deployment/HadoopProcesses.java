package org.hdfsdirect.cluster.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.faults.cluster.DaemonMain;
import org.hdfsdirect.faults.cluster.Installation;
import org.hdfsdirect.faults.cluster.Jar;

/** Starts daemons and commands, each in a JVM of its own that ends when this one does. */
final class HadoopProcesses implements AutoCloseable {
  private static final Duration COMMAND_LIMIT = Duration.ofMinutes(5);

  private final Path directory;
  private final Realm realm;
  private final Map<String, Process> started = new HashMap<>();

  record Result(int exitCode, String out, String err) {
    String expect(int wanted) {
      assertThat(exitCode).as("the exit code, after%n%s%s", out, err).isEqualTo(wanted);
      return out;
    }
  }

  HadoopProcesses(Path directory, Realm realm) {
    this.directory = directory;
    this.realm = realm;
  }

  /** Its settings, output and log go to the directory of that name. */
  Process start(String name, Configuration conf, String mainClass, String... arguments)
      throws IOException {
    Path home = Files.createDirectories(directory.resolve(name));
    for (String file : List.of("core-site.xml", "hdfs-site.xml", "hdfs-rbf-site.xml")) {
      try (OutputStream out = Files.newOutputStream(home.resolve(file))) {
        conf.writeXml(out);
      }
    }
    Files.writeString(
        home.resolve("log4j.properties"),
        """
        log4j.rootLogger=INFO,file
        log4j.appender.file=org.apache.log4j.FileAppender
        log4j.appender.file.File=log
        log4j.appender.file.layout=org.apache.log4j.PatternLayout
        log4j.appender.file.layout.ConversionPattern=%d %p %c{1}: %m%n
        """);
    // The tests' own class path adds the Router and DaemonMain.
    String classPath =
        String.join(
            File.pathSeparator,
            home.toString(),
            Installation.locate().classPath(Jar.DIRECT),
            System.getProperty("java.class.path"));
    List<String> command =
        new ArrayList<>(
            List.of(
                Installation.java().toString(),
                "-Xmx400m",
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Djava.net.preferIPv4Stack=true",
                "--add-opens=java.base/java.lang=ALL-UNNAMED",
                realm.jvmOption(),
                "-cp",
                classPath,
                DaemonMain.class.getName(),
                Long.toString(ProcessHandle.current().pid()),
                mainClass));
    command.addAll(List.of(arguments));
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(home.toFile())
            .redirectOutput(home.resolve("out").toFile())
            .redirectError(home.resolve("err").toFile());
    builder.environment().put("KRB5CCNAME", realm.ticketCache().toString());
    started.put(name, builder.start());
    return started.get(name);
  }

  Result run(Configuration conf, String mainClass, String... arguments)
      throws IOException, InterruptedException {
    for (Map.Entry<String, Process> daemon : started.entrySet()) {
      if (!daemon.getKey().equals("command") && !daemon.getValue().isAlive()) {
        throw new IOException("A daemon has ended; see " + directory.resolve(daemon.getKey()));
      }
    }
    Process process = start("command", conf, mainClass, arguments);
    assertThat(process.waitFor(COMMAND_LIMIT.toSeconds(), TimeUnit.SECONDS))
        .as("the end of %s", List.of(arguments))
        .isTrue();
    return new Result(
        process.exitValue(),
        Files.readString(directory.resolve("command/out")),
        Files.readString(directory.resolve("command/err")));
  }

  String logOf(String name) throws IOException {
    return Files.readString(directory.resolve(name).resolve("log"));
  }

  @Override
  public void close() {
    started.values().forEach(Process::destroyForcibly);
    started.values().forEach(process -> process.onExit().join());
  }
}
