package org.hdfsdirect.faults.cluster;

import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Properties;

/** A cluster's daemons and their ports, which stay the same for as long as its directory lasts. */
record Topology(boolean highlyAvailable, int dataNodes, int firstPort) {
  static final String FILE_NAME = "direct-cluster.properties";
  static final String HOST = "127.0.0.1";
  static final int MAX_DATA_NODES = 32;

  private static final String FORMAT_VERSION = "1";

  enum Port {
    RPC,
    HTTP,
    TRANSFER
  }

  Topology {
    if (dataNodes < 0 || dataNodes > MAX_DATA_NODES) {
      throw new IllegalArgumentException(
          "a local cluster has 0 to " + MAX_DATA_NODES + " DataNodes, not " + dataNodes);
    }
  }

  static Topology onFreePorts(boolean highlyAvailable, int dataNodes) throws IOException {
    int ports =
        new Topology(highlyAvailable, dataNodes, 0).port(Role.DATA_NODE, dataNodes, Port.RPC);
    return new Topology(highlyAvailable, dataNodes, LoopbackPorts.claim(ports));
  }

  static Optional<Topology> read(Path directory) throws IOException {
    Path file = directory.resolve(FILE_NAME);
    if (!Files.exists(file)) {
      return Optional.empty();
    }
    Properties values = new Properties();
    try (Reader reader = Files.newBufferedReader(file)) {
      values.load(reader);
      if (!FORMAT_VERSION.equals(values.getProperty("version"))) {
        throw new IOException(file + " is not of version " + FORMAT_VERSION);
      }
      return Optional.of(
          new Topology(
              Boolean.parseBoolean(values.getProperty("ha")),
              Integer.parseInt(values.getProperty("dataNodes", "")),
              Integer.parseInt(values.getProperty("firstPort", ""))));
    } catch (IllegalArgumentException e) {
      throw new IOException(file + " is damaged: " + e.getMessage(), e);
    }
  }

  void write(Path directory) throws IOException {
    Files.writeString(
        directory.resolve(FILE_NAME),
        String.join(
            "\n",
            "version=" + FORMAT_VERSION,
            "ha=" + highlyAvailable,
            "dataNodes=" + dataNodes,
            "firstPort=" + firstPort + "\n"));
  }

  int count(Role role) {
    return switch (role) {
      case JOURNAL_NODE -> highlyAvailable ? 3 : 0;
      case NAME_NODE -> highlyAvailable ? 2 : 1;
      case DATA_NODE -> dataNodes;
    };
  }

  int port(Role role, int index, Port port) {
    int daemonsBefore =
        switch (role) {
          case NAME_NODE -> 0;
          case JOURNAL_NODE -> count(Role.NAME_NODE);
          case DATA_NODE -> count(Role.NAME_NODE) + count(Role.JOURNAL_NODE);
        };
    int place =
        switch (port) {
          case RPC -> 0;
          case HTTP -> 1;
          case TRANSFER -> 2;
        };
    return firstPort + (daemonsBefore + index) * Port.values().length + place;
  }

  String address(Role role, int index, Port port) {
    return HOST + ":" + port(role, index, port);
  }
}
