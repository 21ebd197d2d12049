package org.hdfsdirect.cluster.runbooks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.server.namenode.NameNodeAdapter;

/**
 * Runs procedures as an operator types them. With {@code -Drunbooks.stock=true} the daemons are
 * switched off, and every procedure that is not marked as better must end in the same way.
 */
final class Runbook {
  static final String ON_STOCK = "runbooks.stock";

  private Runbook() {}

  static Configuration settings() {
    Configuration conf = new HdfsConfiguration();
    conf.setBoolean("dfs.direct.enabled", !Boolean.getBoolean(ON_STOCK));
    conf.setInt("ipc.client.connect.max.retries", 0);
    // A cached connection to a restarted node would fail its next call. At 0 its sender spins.
    conf.setInt("ipc.client.connection.maxidletime", 5);
    conf.setBoolean("dfs.journalnode.enable.sync", false);
    conf.set("dfs.namenode.secondary.http-address", "127.0.0.1:0");
    conf.set("dfs.direct.metadata.image.peer-wait", "0");
    return conf;
  }

  /** Fails if any command does. */
  static void type(Path directory, String commands) throws IOException {
    Process shell =
        new ProcessBuilder("sh", "-ec", commands)
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .start();
    String output = new String(shell.getInputStream().readAllBytes(), UTF_8);
    await().until(() -> !shell.isAlive());
    assertThat(shell.exitValue()).as("%s%n%s", commands, output).isZero();
  }

  /** Leaves the open segment as a crash would. */
  static void crash(MiniDFSCluster cluster, int nameNode) {
    NameNodeAdapter.abortEditLogs(cluster.getNameNode(nameNode));
    cluster.shutdownNameNode(nameNode);
  }
}
