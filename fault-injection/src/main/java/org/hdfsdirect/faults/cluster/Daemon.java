package org.hdfsdirect.faults.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntSupplier;
import org.hdfsdirect.faults.cluster.Topology.Port;

/** One daemon of a {@link LocalCluster}. It keeps its directories and ports across restarts. */
public final class Daemon {
  static final Duration START_LIMIT = Duration.ofMinutes(3);

  private final Role role;
  private final int index;
  private final Topology topology;
  private final Path directory;
  private final Path storage;
  private final DaemonProcess process;
  private final DaemonProcess.Launch launch;
  private final Map<String, String> settings = new TreeMap<>();
  private final IntSupplier runningNameNodes;
  private Jar jar;

  Daemon(Role role, int index, Topology topology, ClusterBuilder plan, IntSupplier runningNameNodes)
      throws IOException {
    this.role = role;
    this.index = index;
    this.topology = topology;
    this.runningNameNodes = runningNameNodes;
    directory = plan.directory().resolve(role.nameOf(index));
    storage = plan.storageOf(role, index);
    process = new DaemonProcess(directory);
    launch = plan.launch();
    jar = plan.jarOf(role, index);
    settings.putAll(SiteSettings.shared(topology, plan.directory()));
    settings.putAll(SiteSettings.own(topology, role, index, storage));
    settings.putAll(plan.settings());
  }

  /** Such as {@code datanode0}. */
  public String name() {
    return role.nameOf(index);
  }

  /** The jar that it was last started on. */
  public Jar jar() {
    return jar;
  }

  /** Its data, name or journal directory. */
  public Path storageDirectory() {
    return storage;
  }

  /** All that it has logged, over all its runs. */
  public Path log() {
    return process.log();
  }

  public InetSocketAddress rpcAddress() {
    return new InetSocketAddress(
        InetAddress.getLoopbackAddress(), topology.port(role, index, Port.RPC));
  }

  public URI webAddress() {
    return URI.create("http://" + topology.address(role, index, Port.HTTP));
  }

  public Jmx jmx() {
    return new Jmx(webAddress());
  }

  /** Its process, while it runs. */
  public Optional<ProcessHandle> process() {
    return process.running();
  }

  public boolean isRunning() {
    return process().isPresent();
  }

  /** Changes a setting of this daemon alone, from its next start on. */
  public Daemon set(String key, String value) {
    settings.put(key, value);
    return this;
  }

  /**
   * Starts it, and waits until it serves: for a DataNode, until every running NameNode has its
   * block report. An HA NameNode comes up as a standby.
   *
   * @throws IOException with the last logged error, if it exits instead
   */
  public void start(Jar jar, String... arguments) throws IOException {
    spawn(jar, arguments);
    awaitServing();
  }

  /** Stops it if it runs, and starts it on this jar. */
  public void restart(Jar jar) throws IOException {
    stop();
    start(jar);
  }

  /** Ends it with SIGTERM, as {@code hdfs --daemon stop} does, and waits until it is gone. */
  public void stop() throws IOException {
    process().ifPresent(ProcessHandle::destroy);
    process.awaitExit();
  }

  /** Ends it with SIGKILL, and waits until it is gone. */
  public void kill() throws IOException {
    process().ifPresent(ProcessHandle::destroyForcibly);
    process.awaitExit();
  }

  /** Runs a command of a stopped daemon to its end, such as a NameNode's {@code -format}. */
  public void run(Jar jar, String... arguments) throws IOException {
    Process command = spawn(jar, arguments);
    Poll.until(name() + " " + String.join(" ", arguments), START_LIMIT, () -> !command.isAlive());
    if (command.exitValue() != 0) {
      throw process.failure(String.join(" ", arguments) + " failed");
    }
  }

  Process spawn(Jar jar, String... arguments) throws IOException {
    if (isRunning()) {
      throw new IOException(name() + " is already running in " + directory);
    }
    this.jar = jar;
    SiteSettings.write(process.conf(), settings);
    return process.spawn(launch, jar, role.mainClass(), List.of(arguments));
  }

  void awaitServing() throws IOException {
    Poll.until(
        name() + " to start (see " + log() + ")",
        START_LIMIT,
        () -> {
          if (!isRunning()) {
            throw process.failure("did not start");
          }
          return isServing();
        });
  }

  private boolean isServing() {
    try {
      return switch (role) {
        case JOURNAL_NODE ->
            !jmx().bean("RpcActivityForPort" + rpcAddress().getPort()).isMissingNode();
        case NAME_NODE -> hasState(jmx().bean("NameNodeStatus"));
        case DATA_NODE ->
            jmx().number("DataNodeActivity*", "BlockReportsNumOps") >= runningNameNodes.getAsInt();
      };
    } catch (IOException notListeningYet) {
      return false;
    }
  }

  private static boolean hasState(JsonNode status) {
    return status.path("State").asText().matches("active|standby|observer");
  }
}
