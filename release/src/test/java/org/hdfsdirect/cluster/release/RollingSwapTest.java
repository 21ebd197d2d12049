package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.hdfsdirect.faults.cluster.ClusterBuilder;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.Role;
import org.hdfsdirect.faults.inject.Injection;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/**
 * The rolling upgrade and the roll back of docs/install.md, on an HA cluster of eight processes.
 */
class RollingSwapTest {
  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  Path directory;

  private int active;

  @Test
  @Timeout(value = 10, unit = TimeUnit.MINUTES)
  void failsNoRequestFromStockToOursAndBack() throws Exception {
    ClusterBuilder plan =
        LocalCluster.in(directory)
            .highlyAvailable()
            .jar(Jar.STOCK)
            // Three DataNodes have no fourth to take the place of one that restarts.
            .set("dfs.client.block.write.replace-datanode-on-failure.best-effort", "true");
    try (LocalCluster cluster = plan.start()) {
      Sample old = new Sample("/written-by-stock", Sample.MIB).writeTo(cluster.fileSystem());
      Traffic traffic = new Traffic(cluster.fileSystem());
      try (traffic) {
        roll(cluster, Jar.DIRECT, traffic);

        Injection rot = old.rotEveryReplica(cluster);
        old.assertWholeIn(cluster.fileSystem());
        await()
            .atMost(Duration.ofMinutes(1))
            .until(() -> rot.stillDamaged().size() < rot.files().size());
        rot.undo();

        roll(cluster, Jar.STOCK, traffic);
      }
      old.assertWholeIn(cluster.fileSystem());
      for (Sample sample : traffic.written()) {
        sample.assertWholeIn(cluster.fileSystem());
      }
    }
  }

  private void roll(LocalCluster cluster, Jar jar, Traffic traffic) throws IOException {
    for (Daemon journalNode : cluster.daemons(Role.JOURNAL_NODE)) {
      restart(journalNode, jar, traffic);
      // A restarted JournalNode counts towards the quorum only from the next segment on.
      cluster.fileSystem().rollEdits();
    }
    restart(cluster.nameNode(1 - active), jar, traffic);
    cluster.awaitReady();
    active = 1 - active;
    cluster.makeActive(active);
    restart(cluster.nameNode(1 - active), jar, traffic);
    cluster.awaitReady();
    for (Daemon dataNode : cluster.dataNodes()) {
      restart(dataNode, jar, traffic);
    }
  }

  private static void restart(Daemon daemon, Jar jar, Traffic traffic) throws IOException {
    daemon.restart(jar);
    traffic.assertFlows("around the restart of " + daemon.name() + " on " + jar);
    assertThat(daemon.jmx().bean("java.lang:type=Runtime").path("ClassPath").asText())
        .contains("/lib/" + jar.label() + "/");
  }
}
