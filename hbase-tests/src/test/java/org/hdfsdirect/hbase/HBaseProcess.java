package org.hdfsdirect.hbase;

import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hbase.HBaseConfiguration;
import org.apache.hadoop.hbase.client.Connection;
import org.apache.hadoop.hbase.client.ConnectionFactory;
import org.apache.hadoop.hbase.master.HMaster;
import org.hdfsdirect.faults.cluster.Installation;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.Poll;

/**
 * HBase's master, a region server and ZooKeeper in one process, as its standalone mode has them.
 */
final class HBaseProcess implements Closeable {
  private static final Duration START_LIMIT = Duration.ofMinutes(4);
  private static final List<String> OPENED_PACKAGES =
      List.of(
          "java.lang",
          "java.lang.reflect",
          "java.io",
          "java.nio",
          "java.util",
          "java.util.concurrent",
          "jdk.internal.misc",
          "jdk.internal.ref",
          "sun.nio.ch");

  private final Configuration site = new Configuration(false);
  private final Process process;

  /** Waits until the master serves. A second start in one directory finds what the first left. */
  HBaseProcess(LocalCluster hdfs, Path directory) throws IOException {
    Path conf = Files.createDirectories(directory.resolve("conf"));
    configure(hdfs, directory);
    try (OutputStream out = Files.newOutputStream(conf.resolve("hbase-site.xml"))) {
      site.writeXml(out);
    }
    List<String> command = new ArrayList<>();
    command.add(Installation.java().toString());
    command.addAll(List.of("-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
    OPENED_PACKAGES.forEach(name -> command.add("--add-opens=java.base/" + name + "=ALL-UNNAMED"));
    command.add("-cp");
    command.add(
        String.join(
            File.pathSeparator,
            conf.toString(),
            hdfs.confDirectory().toString(),
            System.getProperty("java.class.path")));
    command.addAll(List.of(HMaster.class.getName(), "start"));
    Path log = Files.createTempFile(directory, "hbase-", ".log");
    process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    Runtime.getRuntime().addShutdownHook(new Thread(process::destroyForcibly));
    Poll.until(
        "HBase to start (see " + log + ")",
        START_LIMIT,
        () -> {
          if (!process.isAlive()) {
            throw new IOException("HBase did not start; see " + log);
          }
          return new String(Files.readAllBytes(log), StandardCharsets.UTF_8)
              .contains("Master has completed initialization");
        });
  }

  Connection connect() throws IOException {
    Configuration client = HBaseConfiguration.create();
    HBaseConfiguration.merge(client, site);
    return ConnectionFactory.createConnection(client);
  }

  /** With SIGKILL, so that nothing is flushed and no log is closed. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }

  private void configure(LocalCluster hdfs, Path directory) throws IOException {
    site.set("hbase.rootdir", hdfs.fileSystem().getUri() + "/hbase");
    site.set("hbase.tmp.dir", directory.resolve("tmp").toString());
    site.setBoolean("hbase.wal.hsync", true);
    site.set("hbase.zookeeper.quorum", "127.0.0.1");
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      site.setInt("hbase.zookeeper.property.clientPort", free.getLocalPort());
    }
    site.set("hbase.master.hostname", "localhost");
    site.set("hbase.unsafe.regionserver.hostname", "localhost");
    for (String daemon : List.of("master", "regionserver")) {
      site.set("hbase." + daemon + ".ipc.address", "127.0.0.1");
      site.setInt("hbase." + daemon + ".port", 0);
      site.setInt("hbase." + daemon + ".info.port", -1);
    }
  }
}
