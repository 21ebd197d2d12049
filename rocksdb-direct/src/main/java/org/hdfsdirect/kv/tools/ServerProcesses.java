package org.hdfsdirect.kv.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.server.ReplicaSeeding;

/** Three servers on loopback, each a process with its default settings. */
final class ServerProcesses implements AutoCloseable {
  private final List<Process> processes = new CopyOnWriteArrayList<>();
  private final List<Address> addresses = new ArrayList<>();
  private final Path root;

  ServerProcesses(Path root) throws IOException {
    this.root = Files.createDirectories(root);
    for (int i = 0; i < EmbeddedStore.IDS.size(); i++) {
      addresses.add(EmbeddedStore.freeAddress());
    }
    Runtime.getRuntime().addShutdownHook(new Thread(this::close));
  }

  List<Address> addresses() {
    return addresses;
  }

  void startOurs() throws IOException {
    for (String id : EmbeddedStore.IDS) {
      ReplicaSeeding.initialize(root.resolve(id), id);
      start(
          id,
          Path.of(System.getProperty("java.home"), "bin", "java").toString(),
          "-Xmx1g",
          "-Dlog4j.configuration=org/hdfsdirect/faults/cli/quiet-log4j.properties",
          "-cp",
          System.getProperty("java.class.path"),
          KvMain.class.getName(),
          "server",
          "--id=" + id,
          "--dir=" + root.resolve(id),
          "--peers=" + named(addresses, ""));
    }
  }

  void startEtcd(String program) throws IOException {
    List<Address> peers = new ArrayList<>();
    while (peers.size() < addresses.size()) {
      peers.add(EmbeddedStore.freeAddress());
    }
    for (int i = 0; i < peers.size(); i++) {
      String id = EmbeddedStore.IDS.get(i);
      start(
          id,
          program,
          "--name=" + id,
          "--data-dir=" + root.resolve(id),
          "--listen-client-urls=http://" + addresses.get(i),
          "--advertise-client-urls=http://" + addresses.get(i),
          "--listen-peer-urls=http://" + peers.get(i),
          "--initial-advertise-peer-urls=http://" + peers.get(i),
          "--initial-cluster=" + named(peers, "http://"),
          // It keeps every version, and would refuse writes at 2 GiB.
          "--quota-backend-bytes=" + (8L << 30));
    }
  }

  Duration processorTime() {
    return processes.stream()
        .flatMap(process -> process.info().totalCpuDuration().stream())
        .reduce(Duration.ZERO, Duration::plus);
  }

  @Override
  public void close() {
    processes.forEach(process -> process.destroyForcibly().onExit().join());
  }

  private void start(String id, String... command) throws IOException {
    processes.add(
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(root.resolve(id + ".log").toFile())
            .start());
  }

  private static String named(List<Address> addresses, String scheme) {
    return IntStream.range(0, addresses.size())
        .mapToObj(i -> EmbeddedStore.IDS.get(i) + "=" + scheme + addresses.get(i))
        .collect(Collectors.joining(","));
  }
}
