package org.hdfsdirect.cluster.deployment;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider;
import org.apache.hadoop.hdfs.server.namenode.ha.ObserverReadProxyProvider;
import org.apache.hadoop.hdfs.tools.DFSHAAdmin;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.hdfsdirect.faults.cluster.LoopbackPorts;
import org.hdfsdirect.hdfs.tools.DirectAdmin;

/**
 * Two nameservices on three DataNodes, behind a Router. ns0 has an active NameNode, a standby and
 * an Observer on one JournalNode; ns1 has one NameNode. The Router mounts the {@code /data} of
 * each.
 */
final class SecureFederation {
  static final List<String> NAMESERVICES = List.of("ns0", "ns1");
  static final List<String> DATA_NODES = List.of("dn0", "dn1", "dn2");

  private static final List<String> NAME_NODES =
      List.of("ns0.nn0", "ns0.nn1", "ns0.nn2", "ns1.nn0");
  private static final String SERVER = "org.apache.hadoop.hdfs.server.";
  private static final String ROUTER = "dfs.federation.router.";

  private final Path directory;
  private final HadoopProcesses processes;
  private final Configuration conf = new Configuration(false);
  private int nextPort = LoopbackPorts.claim(24);

  SecureFederation(Path directory, Realm realm, HadoopProcesses processes) throws IOException {
    this.directory = directory;
    this.processes = processes;
    realm.secure(conf);
    conf.set("hadoop.tmp.dir", directory.resolve("tmp").toString());
    conf.set("dfs.heartbeat.interval", "1s");
    conf.set("dfs.namenode.redundancy.considerLoad", "false");
    conf.set("dfs.namenode.safemode.extension", "0");
    conf.set("dfs.datanode.hostname", "localhost");
    conf.set("dfs.direct.peer.timeout", "10s");
    conf.set("dfs.direct.report-deadline", "20s");
    describeNameservices();
    describeRouter();
  }

  /** A client's settings. Its default file system is the Router. */
  Configuration conf() {
    return conf;
  }

  void start() throws Exception {
    processes.start("jn", conf, "org.apache.hadoop.hdfs.qjournal.server.JournalNode");
    for (String first : List.of("ns1.nn0", "ns0.nn0")) {
      processes
          .run(ofNameNode(first), SERVER + "namenode.NameNode", "-format", "-clusterid", "one")
          .expect(0);
    }
    for (String other : List.of("ns0.nn1", "ns0.nn2")) {
      FileUtils.copyDirectory(
          directory.resolve("ns0.nn0/name").toFile(), directory.resolve(other + "/name").toFile());
    }
    for (String name : NAME_NODES) {
      processes.start(name, ofNameNode(name), SERVER + "namenode.NameNode");
    }
    for (String name : DATA_NODES) {
      Configuration own = new Configuration(conf);
      own.set("dfs.datanode.data.dir", directory.resolve(name + "/data").toString());
      for (String key : List.of("address", "ipc.address", "http.address")) {
        own.set("dfs.datanode." + key, newAddress());
      }
      processes.start(name, own, SERVER + "datanode.DataNode");
    }
    haAdmin("-transitionToActive", "nn0");
    haAdmin("-transitionToObserver", "nn2");
    processes.start("router", conf, SERVER + "federation.router.DFSRouter");
    for (String service : NAMESERVICES) {
      eventually()
          .untilAsserted(
              () ->
                  processes
                      .run(
                          conf,
                          "org.apache.hadoop.hdfs.tools.federation.RouterAdmin",
                          "-add",
                          "/" + service,
                          service,
                          "/data")
                      .expect(0));
    }
  }

  /** Tries until that NameNode is up. */
  void haAdmin(String transition, String nameNode) {
    eventually()
        .untilAsserted(
            () ->
                processes
                    .run(conf, DFSHAAdmin.class.getName(), "-ns", "ns0", transition, nameNode)
                    .expect(0));
  }

  HadoopProcesses.Result direct(String... arguments) throws IOException, InterruptedException {
    return processes.run(conf, DirectAdmin.class.getName(), arguments);
  }

  List<Path> replicasOf(ExtendedBlock block) throws IOException {
    try (Stream<Path> files = Files.walk(directory)) {
      return files
          .filter(
              file ->
                  file.endsWith(block.getBlockName())
                      && file.toString().contains(block.getBlockPoolId()))
          .toList();
    }
  }

  static ConditionFactory eventually() {
    return Awaitility.await()
        .atMost(Duration.ofMinutes(4))
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(500));
  }

  private void describeNameservices() {
    conf.set("dfs.nameservices", "ns0,ns1");
    conf.set("dfs.ha.namenodes.ns0", "nn0,nn1,nn2");
    conf.set("dfs.ha.namenodes.ns1", "nn0");
    for (String name : NAME_NODES) {
      conf.set("dfs.namenode.rpc-address." + name, newAddress());
      conf.set("dfs.namenode.http-address." + name, newAddress());
    }
    conf.set("dfs.client.failover.proxy.provider.ns0", ObserverReadProxyProvider.class.getName());
    conf.set(
        "dfs.client.failover.proxy.provider.ns1", ConfiguredFailoverProxyProvider.class.getName());
    conf.set("dfs.journalnode.rpc-address", newAddress());
    conf.set("dfs.journalnode.http-address", newAddress());
    conf.set("dfs.journalnode.edits.dir", directory.resolve("jn/edits").toString());
    conf.set(
        "dfs.namenode.shared.edits.dir.ns0",
        "qjournal://" + conf.get("dfs.journalnode.rpc-address") + "/ns0");
    conf.set("dfs.namenode.state.context.enabled", "true");
    conf.set("dfs.ha.tail-edits.in-progress", "true");
    conf.set("dfs.ha.tail-edits.period", "200ms");
  }

  private void describeRouter() {
    conf.set(ROUTER + "rpc-address", newAddress());
    conf.set(ROUTER + "admin-address", newAddress());
    conf.set(ROUTER + "http.enable", "false");
    conf.set(ROUTER + "safemode.enable", "false");
    conf.set(ROUTER + "cache.ttl", "2s");
    conf.set(ROUTER + "monitor.localnamenode.enable", "false");
    conf.set(ROUTER + "monitor.namenode", String.join(",", NAME_NODES));
    conf.set(ROUTER + "secret.manager.class", RouterTokens.class.getName());
    conf.set(
        ROUTER + "store.driver.class", SERVER + "federation.store.driver.impl.StateStoreFileImpl");
    conf.set(ROUTER + "store.driver.file.directory", directory.resolve("router/store").toString());
    conf.set("fs.defaultFS", "hdfs://" + conf.get(ROUTER + "rpc-address"));
  }

  private Configuration ofNameNode(String name) {
    Configuration own = new Configuration(conf);
    String[] ids = name.split("\\.");
    own.set("dfs.nameservice.id", ids[0]);
    own.set("dfs.ha.namenode.id", ids[1]);
    own.set("dfs.namenode.name.dir", directory.resolve(name + "/name").toUri().toString());
    return own;
  }

  private String newAddress() {
    return "localhost:" + nextPort++;
  }
}
