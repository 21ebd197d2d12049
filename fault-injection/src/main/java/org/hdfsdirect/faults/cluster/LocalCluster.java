package org.hdfsdirect.faults.cluster;

import java.io.Closeable;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.ha.HAServiceProtocol.RequestSource;
import org.apache.hadoop.ha.HAServiceProtocol.StateChangeRequestInfo;
import org.apache.hadoop.ha.protocolPB.HAServiceProtocolClientSideTranslatorPB;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.faults.inject.Target;
import org.jspecify.annotations.Nullable;

/** HDFS daemons in processes of their own, with all their files under one directory. */
public final class LocalCluster implements Closeable {
  private final Path directory;
  private final Topology topology;
  private final Map<String, String> clientSettings;
  private final Map<Role, List<Daemon>> daemons = new EnumMap<>(Role.class);
  private @Nullable DistributedFileSystem fileSystem;

  LocalCluster(ClusterBuilder plan, Topology topology) throws IOException {
    this.topology = topology;
    directory = plan.directory();
    clientSettings = SiteSettings.shared(topology, directory);
    clientSettings.putAll(plan.settings());
    for (Role role : Role.values()) {
      List<Daemon> members = new ArrayList<>();
      for (int index = 0; index < topology.count(role); index++) {
        members.add(new Daemon(role, index, topology, plan, () -> running(nameNodes()).size()));
      }
      daemons.put(role, List.copyOf(members));
    }
  }

  public static ClusterBuilder in(Path directory) {
    return new ClusterBuilder(directory);
  }

  /** Finds the cluster that was started in this directory, whether it still runs or not. */
  public static LocalCluster attach(Path directory) throws IOException {
    Topology topology =
        Topology.read(directory)
            .orElseThrow(() -> new FileNotFoundException("no local cluster in " + directory));
    return new LocalCluster(in(directory), topology);
  }

  /** Whether this file or directory lies inside a local cluster, once links are followed. */
  public static boolean owns(Path path) throws IOException {
    return Stream.iterate(path.toRealPath(), Objects::nonNull, Path::getParent)
        .anyMatch(ancestor -> Files.exists(ancestor.resolve(Topology.FILE_NAME)));
  }

  public Daemon nameNode(int index) {
    return nameNodes().get(index);
  }

  public Daemon dataNode(int index) {
    return dataNodes().get(index);
  }

  public Daemon journalNode(int index) {
    return daemons(Role.JOURNAL_NODE).get(index);
  }

  public List<Daemon> nameNodes() {
    return daemons(Role.NAME_NODE);
  }

  public List<Daemon> dataNodes() {
    return daemons(Role.DATA_NODE);
  }

  public List<Daemon> daemons(Role role) {
    return daemons.getOrDefault(role, List.of());
  }

  /** JournalNodes, then NameNodes, then DataNodes. */
  public List<Daemon> daemons() {
    return daemons.values().stream().flatMap(List::stream).toList();
  }

  public Path directory() {
    return directory;
  }

  /** All block and {@code .meta} files, in an order that does not depend on where they landed. */
  public List<Path> replicaFiles() throws IOException {
    List<Path> files = new ArrayList<>();
    for (Daemon dataNode : dataNodes()) {
      files.addAll(Target.REPLICAS.under(dataNode.storageDirectory()));
    }
    files.sort(Comparator.comparing(Path::getFileName));
    return files;
  }

  /** A client's {@code HADOOP_CONF_DIR}. */
  public Path confDirectory() {
    return directory.resolve("conf");
  }

  /** A new copy of a client's settings. */
  public Configuration configuration() {
    Configuration configuration = new HdfsConfiguration();
    clientSettings.forEach(configuration::set);
    return configuration;
  }

  /** A client in this process, which is closed with the cluster. */
  public synchronized DistributedFileSystem fileSystem() throws IOException {
    if (fileSystem == null) {
      fileSystem = (DistributedFileSystem) FileSystem.newInstance(configuration());
    }
    return fileSystem;
  }

  /** Fails over to this NameNode of an HA cluster. The other, if it runs, becomes the standby. */
  public void makeActive(int nameNodeIndex) throws IOException {
    StateChangeRequestInfo request = new StateChangeRequestInfo(RequestSource.REQUEST_BY_USER);
    Daemon other = nameNode(1 - nameNodeIndex);
    if (other.isRunning()) {
      try (HAServiceProtocolClientSideTranslatorPB service = haService(other)) {
        service.transitionToStandby(request);
      }
    }
    try (HAServiceProtocolClientSideTranslatorPB service = haService(nameNode(nameNodeIndex))) {
      service.transitionToActive(request);
    }
  }

  /** Waits until each running NameNode has left safe mode and knows every running DataNode. */
  public void awaitReady() throws IOException {
    for (Daemon nameNode : running(nameNodes())) {
      Jmx jmx = nameNode.jmx();
      Poll.until(
          nameNode.name() + " to leave safe mode (see " + nameNode.log() + ")",
          Daemon.START_LIMIT,
          () ->
              jmx.bean("FSNamesystemState").path("FSState").asText().equals("Operational")
                  && jmx.number("FSNamesystemState", "NumLiveDataNodes")
                      >= running(dataNodes()).size());
    }
  }

  /** Stops the daemons in good order. {@link ClusterBuilder#start} can start them again. */
  public void stop() throws IOException {
    for (Role role : List.of(Role.DATA_NODE, Role.NAME_NODE, Role.JOURNAL_NODE)) {
      daemons(role).forEach(daemon -> daemon.process().ifPresent(ProcessHandle::destroy));
      for (Daemon daemon : daemons(role)) {
        daemon.stop();
      }
    }
  }

  /** Kills the daemons. Their files stay. */
  @Override
  public synchronized void close() throws IOException {
    IOUtils.closeStream(fileSystem);
    fileSystem = null;
    daemons().forEach(daemon -> daemon.process().ifPresent(ProcessHandle::destroyForcibly));
    for (Daemon daemon : daemons()) {
      daemon.kill();
    }
  }

  void start() throws IOException {
    if (!running(daemons()).isEmpty()) {
      throw new IOException("the cluster in " + directory + " is already running");
    }
    try {
      SiteSettings.write(confDirectory(), clientSettings);
      spawn(Role.JOURNAL_NODE);
      awaitServing(Role.JOURNAL_NODE);
      spawn(Role.DATA_NODE);
      if (!Files.exists(nameNode(0).storageDirectory())) {
        format();
      }
      spawn(Role.NAME_NODE);
      awaitServing(Role.NAME_NODE);
      if (topology.highlyAvailable()) {
        makeActive(0);
      }
      awaitServing(Role.DATA_NODE);
      awaitReady();
    } catch (IOException | RuntimeException e) {
      IOUtils.closeStream(this);
      throw e;
    }
  }

  private void format() throws IOException {
    nameNode(0).run(nameNode(0).jar(), "-format", "-nonInteractive");
    if (topology.highlyAvailable()) {
      FileUtils.copyDirectory(
          nameNode(0).storageDirectory().toFile(), nameNode(1).storageDirectory().toFile());
    }
  }

  private void spawn(Role role) throws IOException {
    for (Daemon daemon : daemons(role)) {
      daemon.spawn(daemon.jar());
    }
  }

  private void awaitServing(Role role) throws IOException {
    for (Daemon daemon : daemons(role)) {
      daemon.awaitServing();
    }
  }

  private HAServiceProtocolClientSideTranslatorPB haService(Daemon nameNode) throws IOException {
    return new HAServiceProtocolClientSideTranslatorPB(nameNode.rpcAddress(), configuration());
  }

  private static List<Daemon> running(List<Daemon> daemons) {
    return daemons.stream().filter(Daemon::isRunning).toList();
  }
}
