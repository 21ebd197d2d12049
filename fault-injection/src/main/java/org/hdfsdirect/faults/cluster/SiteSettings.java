package org.hdfsdirect.faults.cluster;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.faults.cluster.Topology.Port;

/** The Hadoop settings that make a topology into a cluster, and the files that carry them. */
final class SiteSettings {
  private static final String NAME_SERVICE = "local";

  private SiteSettings() {}

  /** What clients and all daemons share. */
  static Map<String, String> shared(Topology topology, Path directory) {
    Map<String, String> settings = new TreeMap<>();
    settings.put("hadoop.tmp.dir", directory.resolve("tmp").toString());
    settings.put(
        "dfs.replication", Integer.toString(Math.max(1, Math.min(3, topology.dataNodes()))));
    settings.put("dfs.namenode.fs-limits.min-block-size", "0");
    settings.put("dfs.namenode.safemode.extension", "0");
    settings.put("dfs.namenode.datanode.registration.ip-hostname-check", "false");
    // With so few DataNodes, one that seems busy or stale must still take its replica.
    settings.put("dfs.namenode.redundancy.considerLoad", "false");
    settings.put("dfs.datanode.hostname", Topology.HOST);
    settings.put("dfs.heartbeat.interval", "1s");
    settings.put("hadoop.prometheus.endpoint.enabled", "true");
    if (topology.highlyAvailable()) {
      addHighAvailability(settings, topology);
    } else {
      settings.put("fs.defaultFS", "hdfs://" + topology.address(Role.NAME_NODE, 0, Port.RPC));
      settings.put("dfs.namenode.http-address", topology.address(Role.NAME_NODE, 0, Port.HTTP));
    }
    return settings;
  }

  /** What one daemon has on top of that. */
  static Map<String, String> own(Topology topology, Role role, int index, Path storage) {
    Map<String, String> settings = new TreeMap<>();
    // Daemons start together, so one that finds its peer not listening yet must retry soon.
    settings.put("ipc.client.connect.retry.interval", "100");
    settings.put("ipc.client.connect.max.retries", role == Role.DATA_NODE ? "600" : "10");
    String rpc = topology.address(role, index, Port.RPC);
    String http = topology.address(role, index, Port.HTTP);
    switch (role) {
      case JOURNAL_NODE -> {
        settings.put("dfs.journalnode.edits.dir", storage.toString());
        settings.put("dfs.journalnode.rpc-address", rpc);
        settings.put("dfs.journalnode.http-address", http);
      }
      case NAME_NODE -> {
        settings.put("dfs.namenode.name.dir", storage.toUri().toString());
        if (topology.highlyAvailable()) {
          settings.put("dfs.ha.namenode.id", "nn" + index);
        }
      }
      case DATA_NODE -> {
        settings.put("dfs.datanode.data.dir", storage.toString());
        settings.put("dfs.datanode.address", topology.address(role, index, Port.TRANSFER));
        settings.put("dfs.datanode.ipc.address", rpc);
        settings.put("dfs.datanode.http.address", http);
      }
    }
    return settings;
  }

  /** Writes a directory that can serve as {@code HADOOP_CONF_DIR}. */
  static void write(Path confDirectory, Map<String, String> settings) throws IOException {
    Files.createDirectories(confDirectory);
    Configuration site = new Configuration(false);
    settings.forEach(site::set);
    // Some of Hadoop reads core-site.xml alone, and hdfs-default.xml overrides that file.
    for (String name : new String[] {"core-site.xml", "hdfs-site.xml"}) {
      try (OutputStream output = Files.newOutputStream(confDirectory.resolve(name))) {
        site.writeXml(output);
      }
    }
    copyResource("log4j.properties", confDirectory);
  }

  static void copyResource(String name, Path directory) throws IOException {
    Files.createDirectories(directory);
    try (InputStream resource = SiteSettings.class.getResourceAsStream(name)) {
      Files.copy(resource, directory.resolve(name), StandardCopyOption.REPLACE_EXISTING);
    }
  }

  private static void addHighAvailability(Map<String, String> settings, Topology topology) {
    settings.put("fs.defaultFS", "hdfs://" + NAME_SERVICE);
    settings.put("dfs.nameservices", NAME_SERVICE);
    settings.put("dfs.ha.namenodes." + NAME_SERVICE, "nn0,nn1");
    for (int index = 0; index < topology.count(Role.NAME_NODE); index++) {
      String suffix = "-address." + NAME_SERVICE + ".nn" + index;
      settings.put("dfs.namenode.rpc" + suffix, topology.address(Role.NAME_NODE, index, Port.RPC));
      settings.put(
          "dfs.namenode.http" + suffix, topology.address(Role.NAME_NODE, index, Port.HTTP));
    }
    settings.put(
        "dfs.namenode.shared.edits.dir",
        IntStream.range(0, topology.count(Role.JOURNAL_NODE))
            .mapToObj(index -> topology.address(Role.JOURNAL_NODE, index, Port.RPC))
            .collect(joining(";", "qjournal://", "/" + NAME_SERVICE)));
    settings.put(
        "dfs.client.failover.proxy.provider." + NAME_SERVICE,
        "org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider");
    settings.put("dfs.client.failover.sleep.base.millis", "100");
    settings.put("dfs.client.failover.sleep.max.millis", "1000");
    settings.put("dfs.client.failover.max.attempts", "60");
    settings.put("dfs.ha.tail-edits.period", "1s");
  }
}
