package org.hdfsdirect.cluster.simulator.stage;

import com.google.common.collect.Maps;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.hadoop.fs.FileUtil;

/** The directories, ports and settings of one cluster. */
final class ClusterSite implements Closeable {
  static final String HOST = "127.0.0.1";

  /** Longer than the report deadline, and than the mend time-out and a retried copy together. */
  static final Duration LONGEST_SILENCE = Duration.ofMillis(4200);

  private final ClusterPlan shape;
  private final Path root;
  private final Map<String, String> extraSettings = new HashMap<>();

  /** Bound but not listening: a daemon can take the port, and nobody else while it is down. */
  private final List<Socket> ports = new ArrayList<>();

  ClusterSite(ClusterPlan shape) throws IOException {
    this.shape = shape;
    Path memory = Path.of("/dev/shm");
    Path parent = Files.isWritable(memory) ? memory : Path.of(System.getProperty("java.io.tmpdir"));
    root = Files.createTempDirectory(parent, "simulator");
    Files.createFile(excludeFile());
    while (ports.size() < 2 * shape.dataNodes() + shape.nameNodes()) {
      Socket port = new Socket();
      ports.add(port);
      port.bind(new InetSocketAddress(HOST, 0));
      port.setReuseAddress(true);
    }
    ports.sort(Comparator.comparingInt(Socket::getLocalPort));
  }

  /** They rise with the number of the node. */
  int transferPort(int dataNode) {
    return ports.get(dataNode).getLocalPort();
  }

  int nodeAt(int transferPort) {
    return ports.stream().map(Socket::getLocalPort).toList().indexOf(transferPort);
  }

  String nameNodeAddress(int nameNode) {
    return address(2 * shape.dataNodes() + nameNode);
  }

  Path volume(int dataNode) {
    return root.resolve("data" + dataNode);
  }

  Path nameDirectory(int nameNode) {
    return root.resolve("name" + nameNode);
  }

  Path sharedEdits() {
    return root.resolve("shared");
  }

  void exclude(int dataNode) throws IOException {
    Files.writeString(excludeFile(), address(dataNode) + "\n", StandardOpenOption.APPEND);
  }

  /** For the daemons that start from now on. */
  void set(String key, String value) {
    extraSettings.put(key, value);
  }

  Map<String, String> nameNodeSettings(int nameNode) throws IOException {
    Map<String, String> settings = daemonSettings();
    settings.put("dfs.namenode.name.dir", nameDirectory(nameNode).toUri().toString());
    settings.put("dfs.hosts.exclude", excludeFile().toString());
    settings.put("dfs.direct.namenode.mend-timeout", shape.mendMillis() + "ms");
    // It counts in whole seconds.
    settings.put("dfs.heartbeat.interval", "1s");
    if (shape.nameNodes() > 1) {
      settings.put("dfs.ha.namenode.id", "nn" + nameNode);
      settings.put("dfs.namenode.shared.edits.dir", sharedEdits().toUri().toString());
    }
    return settings;
  }

  Map<String, String> dataNodeSettings(int dataNode) throws IOException {
    Map<String, String> settings = daemonSettings();
    settings.put("dfs.datanode.data.dir", volume(dataNode).toUri().toString());
    settings.put("dfs.datanode.address", address(dataNode));
    settings.put("dfs.datanode.ipc.address", address(shape.dataNodes() + dataNode));
    return settings;
  }

  /** For a client that is to talk to this NameNode alone. */
  Map<String, String> clientSettings(int nameNode) throws IOException {
    Properties fixed = new Properties();
    try (InputStream in = ClusterSite.class.getResourceAsStream("cluster.properties")) {
      fixed.load(in);
    }
    Map<String, String> settings = new HashMap<>(Maps.fromProperties(fixed));
    settings.put("fs.defaultFS", "hdfs://" + nameNodeAddress(nameNode));
    settings.put("dfs.blocksize", String.valueOf(FilePlan.BLOCK_BYTES));
    return settings;
  }

  @Override
  public void close() throws IOException {
    for (Socket port : ports) {
      port.close();
    }
    FileUtil.fullyDelete(root.toFile());
  }

  private Map<String, String> daemonSettings() throws IOException {
    Map<String, String> settings = clientSettings(0);
    settings.putAll(extraSettings);
    if (shape.nameNodes() > 1) {
      settings.put("fs.defaultFS", "hdfs://simulated");
      settings.put("dfs.nameservices", "simulated");
      settings.put("dfs.ha.namenodes.simulated", "nn0,nn1");
      settings.put("dfs.namenode.rpc-address.simulated.nn0", nameNodeAddress(0));
      settings.put("dfs.namenode.rpc-address.simulated.nn1", nameNodeAddress(1));
    }
    return settings;
  }

  private String address(int port) {
    return HOST + ":" + ports.get(port).getLocalPort();
  }

  private Path excludeFile() {
    return root.resolve("excluded");
  }
}
