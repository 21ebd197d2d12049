package org.hdfsdirect.faults.cluster;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Describes a {@link LocalCluster}. By default: one NameNode and three DataNodes, on our jar. */
public final class ClusterBuilder {
  private final Path directory;
  private final Map<String, String> settings = new TreeMap<>();
  private final Map<Role, Jar> jarsByRole = new EnumMap<>(Role.class);
  private final Map<String, Jar> jarsByDaemon = new HashMap<>();
  private final Map<String, Path> storageByDaemon = new HashMap<>();
  private @Nullable Installation installation;
  private Path java = Path.of(System.getProperty("direct.java", Installation.java().toString()));
  private Jar jar = Jar.DIRECT;
  private int dataNodes = 3;
  private boolean highlyAvailable;
  private long ownerPid = ProcessHandle.current().pid();
  private List<String> jvmOptions =
      List.of(
          "-Xmx512m",
          "-Xmn128m",
          "-XX:MetaspaceSize=128m",
          "-XX:TieredStopAtLevel=1",
          "-XX:+UseSerialGC",
          "-XX:+UseTransparentHugePages");

  ClusterBuilder(Path directory) {
    this.directory = directory;
  }

  public ClusterBuilder dataNodes(int count) {
    dataNodes = count;
    return this;
  }

  /** Two NameNodes, of which the first is made active, and three JournalNodes. */
  public ClusterBuilder highlyAvailable() {
    highlyAvailable = true;
    return this;
  }

  /** The jar of every daemon for which none is chosen more narrowly. */
  public ClusterBuilder jar(Jar jar) {
    this.jar = jar;
    return this;
  }

  public ClusterBuilder jar(Role role, Jar jar) {
    jarsByRole.put(role, jar);
    return this;
  }

  public ClusterBuilder jar(Role role, int index, Jar jar) {
    jarsByDaemon.put(role.nameOf(index), jar);
    return this;
  }

  /** Puts one daemon's storage elsewhere, such as on a drive that can fail. */
  public ClusterBuilder storage(Role role, int index, Path storageDirectory) {
    storageByDaemon.put(role.nameOf(index), storageDirectory);
    return this;
  }

  /** Where the jars are, if not where {@link Installation#locate} finds them. */
  public ClusterBuilder installation(Installation jars) {
    installation = jars;
    return this;
  }

  /** The daemons' {@code java}, if not the one that {@code -Ddirect.java} names or this JVM's. */
  public ClusterBuilder java(Path launcher) {
    java = launcher;
    return this;
  }

  /** A setting for all daemons and for the client. */
  public ClusterBuilder set(String key, String value) {
    settings.put(key, value);
    return this;
  }

  /** Keeps all of the client's retries of a lost block, but not the seconds between them. */
  public ClusterBuilder impatientClient() {
    return set("dfs.client.retry.window.base", "1");
  }

  /** Replaces the daemons' JVM options, which by default trade peak speed for a quick start. */
  public ClusterBuilder jvmOptions(String... options) {
    jvmOptions = List.of(options);
    return this;
  }

  /** Lets the daemons outlive this process. Otherwise they end with it, however it ends. */
  public ClusterBuilder detached() {
    ownerPid = DaemonMain.NO_OWNER;
    return this;
  }

  /**
   * Starts the daemons and waits until files can be written. The directory must be empty, or hold a
   * stopped cluster of the same shape, whose files and ports are then kept.
   */
  public LocalCluster start() throws IOException {
    LocalCluster cluster = new LocalCluster(this, claimDirectory());
    cluster.start();
    return cluster;
  }

  /** Without links, so that one cluster has one name. */
  Path directory() throws IOException {
    return directory.toRealPath();
  }

  Map<String, String> settings() {
    return settings;
  }

  Path storageOf(Role role, int index) throws IOException {
    String name = role.nameOf(index);
    return storageByDaemon.getOrDefault(name, directory().resolve(name).resolve("storage"));
  }

  Jar jarOf(Role role, int index) {
    return jarsByDaemon.getOrDefault(role.nameOf(index), jarsByRole.getOrDefault(role, jar));
  }

  DaemonProcess.Launch launch() throws IOException {
    Installation jars = installation == null ? Installation.locate() : installation;
    return new DaemonProcess.Launch(jars, java, jvmOptions, ownerPid);
  }

  private Topology claimDirectory() throws IOException {
    Optional<Topology> existing = Topology.read(directory);
    if (existing.isPresent()) {
      Topology topology = existing.get();
      if (topology.highlyAvailable() != highlyAvailable || topology.dataNodes() != dataNodes) {
        throw new IOException(
            "%s holds a cluster of another shape: %d DataNodes, %s HA"
                .formatted(
                    directory,
                    topology.dataNodes(),
                    topology.highlyAvailable() ? "with" : "without"));
      }
      return topology;
    }
    String name = directory.toAbsolutePath().toString();
    if (name.contains(",") || name.contains(File.pathSeparator) || name.contains("${")) {
      throw new IOException("Hadoop cannot use a directory with , or : or ${ in its path: " + name);
    }
    Topology topology = Topology.onFreePorts(highlyAvailable, dataNodes);
    try (Stream<Path> entries = Files.list(Files.createDirectories(directory))) {
      if (entries.findAny().isPresent()) {
        throw new IOException(directory + " is neither empty nor a local cluster");
      }
    }
    topology.write(directory);
    return topology;
  }
}
