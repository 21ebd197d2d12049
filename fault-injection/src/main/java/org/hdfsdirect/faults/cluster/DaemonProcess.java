package org.hdfsdirect.faults.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The JVM that runs in one daemon's directory, whether this process started it or another did. */
final class DaemonProcess {
  private static final Duration STOP_LIMIT = Duration.ofSeconds(60);

  private final Path directory;
  private volatile @Nullable ProcessHandle handle;
  private long logStartBytes;

  /** How every JVM of a cluster is started. */
  record Launch(Installation installation, Path java, List<String> jvmOptions, long ownerPid) {}

  DaemonProcess(Path directory) {
    this.directory = directory;
    handle = ProcessHandle.allProcesses().filter(this::carriesMark).findAny().orElse(null);
  }

  Path conf() {
    return directory.resolve("conf");
  }

  Path log() {
    return directory.resolve("log");
  }

  Optional<ProcessHandle> running() {
    return Optional.ofNullable(handle).filter(ProcessHandle::isAlive);
  }

  Process spawn(Launch launch, Jar jar, String mainClass, List<String> arguments)
      throws IOException {
    SiteSettings.copyResource("hadoop-metrics2.properties", conf());
    SiteSettings.copyResource(
        "DaemonMain.class", conf().resolve(DaemonMain.class.getPackageName().replace('.', '/')));
    List<String> command = new ArrayList<>(List.of(launch.java().toString(), mark()));
    command.addAll(launch.jvmOptions());
    command.add("-Djava.net.preferIPv4Stack=true");
    command.add("-Djava.io.tmpdir=" + Files.createDirectories(directory.resolve("tmp")));
    // Java 8 neither needs nor knows the next.
    command.add("-XX:+IgnoreUnrecognizedVMOptions");
    command.add("--add-opens=java.base/java.lang=ALL-UNNAMED");
    command.add("-cp");
    command.add(conf() + File.pathSeparator + launch.installation().classPath(jar));
    command.addAll(
        List.of(DaemonMain.class.getName(), Long.toString(launch.ownerPid()), mainClass));
    command.addAll(arguments);
    logStartBytes = Files.exists(log()) ? Files.size(log()) : 0;
    Process process =
        new ProcessBuilder(command)
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .redirectOutput(Redirect.appendTo(log().toFile()))
            .start();

    handle = process.toHandle();
    return process;
  }

  void awaitExit() throws IOException {
    // Until it is reaped, a process that another one started counts as alive, but has no arguments.
    Poll.until(
        directory.getFileName() + " to stop",
        STOP_LIMIT,
        () -> running().filter(process -> isChild(process) || carriesMark(process)).isEmpty());
    handle = null;
  }

  /** Names the last error that the latest run logged. */
  IOException failure(String what) throws IOException {
    byte[] bytes = Files.readAllBytes(log());
    int from = (int) Math.min(logStartBytes, bytes.length);
    String cause =
        new String(bytes, from, bytes.length - from, UTF_8)
            .lines()
            .filter(line -> line.matches("(?!\\s).*(Exception|Error| ERROR | FATAL ).*"))
            .reduce((earlier, later) -> later)
            .orElse("it logged no error");
    return new IOException(
        directory.getFileName() + " " + what + ": " + cause + " (see " + log() + ")");
  }

  /** Tells this daemon from every other process, which a recorded process id would not. */
  private String mark() {
    return "-Ddirect.daemon=" + directory.toUri().toASCIIString().replaceAll("/$", "");
  }

  private boolean carriesMark(ProcessHandle process) {
    return process.info().commandLine().filter(line -> line.contains(mark() + " ")).isPresent();
  }

  private static boolean isChild(ProcessHandle process) {
    return process.parent().filter(ProcessHandle.current()::equals).isPresent();
  }
}
