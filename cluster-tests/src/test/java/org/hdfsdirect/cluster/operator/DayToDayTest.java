package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.PrivilegedExceptionAction;
import java.time.Duration;
import java.time.LocalTime;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.metrics2.AbstractMetric;
import org.apache.hadoop.metrics2.MetricsRecord;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.proto.StatusProtos.AuditProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.status.StatusProtocol;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class DayToDayTest {
  private static Site site;

  @BeforeAll
  static void start() throws IOException {
    site = Site.start(QuickSettings.withBlocksOf(Site.BLOCK), 2);
    site.awaitReports();
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void metricsNameADiskUntilItIsCleared() throws Exception {
    site.write("/worn", Site.BLOCK);
    Path replica = site.replicas("/worn", 0, 0).get(0);
    String volume = Site.volumeOf(replica).toString();
    Site.damage(Fault.flips(1e-4), List.of(replica));
    site.direct("scrub").exits(0);
    JsonNode worst = site.status().at("/dataNodes/0/volumes/0");
    assertThat(worst.get("verdict").asText()).isEqualTo("RETIRE");
    Site.eventually().untilAsserted(() -> assertThat(disksToRetire()).containsExactly(volume));

    assertThat(site.direct("clear", site.nameOfHolder(replica), volume).exits(0).out())
        .hasLineCount(1)
        .contains(
            "Cleared " + Wording.number(worst.at("/recent/flippedBits").asLong()) + " flipped bits",
            volume);

    assertThat(site.status().findValuesAsText("verdict")).doesNotContain("RETIRE");
    assertThat(site.status().at("/sectors/healed").asLong()).as("the counts stay").isPositive();
    assertThat(site.direct("events").out())
        .containsPattern("clear .*for " + UserGroupInformation.getCurrentUser().getUserName());
    Site.eventually().untilAsserted(() -> assertThat(disksToRetire()).isEmpty());
    site.delete("/worn");
  }

  @Test
  void aBlockWhoseHoldersAreDownIsToldFromOneThatIsLost() throws Exception {
    site.write("/lost", 1000, 1);
    Path lone = site.replicas("/lost", 0, 0).get(0);
    int port = site.holderOf(lone).getXferPort();
    Files.delete(Site.metaOf(lone));
    Files.delete(lone);
    site.direct("scrub", "/lost").exits(2);
    Site.eventually()
        .untilAsserted(
            () ->
                assertThat(site.direct("status").out())
                    .containsPattern(
                        "/lost +" + lone.getFileName() + " +lost; last held by \\S+:" + port));
    site.delete("/lost");

    site.write("/away", 1000, 2);
    List<MiniDFSCluster.DataNodeProperties> stopped = new ArrayList<>();
    for (DataNode node : site.mini().getDataNodes()) {
      stopped.add(site.mini().stopDataNode(0));
      site.mini().setDataNodeDead(node.getDatanodeId());
    }

    JsonNode missing = site.status().get("missing");
    assertThat(missing.findValuesAsText("path")).containsExactly("/away");
    assertThat(missing.at("/0/cause").asText()).isEqualTo("HOLDERS_DOWN");
    assertThat(missing.at("/0/holders")).hasSize(2);
    assertThat(site.direct("status").exits(2).out())
        .contains("whose holders are down", "missing blocks come back with it");
    assertThat(site.direct("events").exits(1).out()).containsPattern("unavailable .* it is dead");

    for (MiniDFSCluster.DataNodeProperties node : stopped) {
      site.mini().restartDataNode(node, true);
    }
    site.mini().waitActive();
    site.awaitReports();
    Site.eventually().until(() -> site.status().get("missing").isEmpty());
    site.delete("/away");
  }

  @Test
  void aNamedReaderMayLookButNotTouch() throws Exception {
    site.direct("clear", site.mini().getDataNodes().get(0).getDatanodeUuid()).exits(0);
    as("ann", "events").failsWith("Superuser privilege is required");
    site.reconfigure("dfs.direct.status.readers", "ann");

    assertThat(as("ann", "status").out()).contains("state:");
    assertThat(as("ann", "events").exits(0).out()).contains(" clear ");
    for (String[] command :
        new String[][] {{"scrub"}, {"scrub", "--start"}, {"clear", "any"}, {"undo", "0-1"}}) {
      as("ann", command).failsWith("Superuser privilege is required");
    }
    site.write("/not-hers", 10);
    AuditProto forged =
        AuditProto.newBuilder()
            .setCommand(AuditProto.Command.RECOVER_LEASE)
            .setSubject("/not-hers")
            .build();
    try (DaemonProxy<StatusProtocol> nameNode =
        DaemonProxy.to(
            StatusProtocol.class,
            site.mini().getNameNode(0).getNameNodeAddress(),
            UserGroupInformation.createRemoteUser("ann"),
            site.conf(),
            Duration.ofSeconds(10))) {
      assertThatIOException()
          .isThrownBy(() -> nameNode.call(proxy -> proxy.audit(null, forged)))
          .withMessageContaining("Permission denied");
    }
    site.delete("/not-hers");
    as("bob", "status").failsWith("Superuser privilege is required");
    as("bob", "events").failsWith("Superuser privilege is required");
  }

  @Test
  void aScrubWaitsForItsHours() throws Exception {
    byte[] bytes = site.write("/nightly", Site.MIB);
    Path replica = site.replicas("/nightly", 0, 0).get(0);
    Site.damage(Fault.bits(3), List.of(replica));
    site.reconfigure("dfs.direct.scrub.hours", hoursFromNow(2, 4));

    site.direct("scrub", "--start").exits(0);

    // Each volume saves the order as it follows it.
    Path book = Site.volumeOf(replica).resolve(".direct-scrub");
    String hours = site.status().at("/scrub/hours").asText();
    Site.eventually()
        .until(
            () ->
                Files.exists(book)
                    && Files.readString(book, StandardCharsets.ISO_8859_1).contains(hours));
    assertThat(site.direct("status").out()).contains("each day " + hours + ": 0 B of");
    assertThat(Files.readAllBytes(replica)).isNotEqualTo(bytes);

    site.direct("scrub", "--resume", "--hours", hoursFromNow(-1, 1)).exits(0);
    site.direct("scrub", "--watch").exits(0);
    assertThat(replica).hasBinaryContent(bytes);
    site.delete("/nightly");
  }

  private static String hoursFromNow(int from, int until) {
    LocalTime now = LocalTime.now().truncatedTo(ChronoUnit.MINUTES);
    return now.plusHours(from) + "-" + now.plusHours(until);
  }

  private static AdminRun as(String name, String... command) throws Exception {
    return UserGroupInformation.createUserForTesting(name, new String[] {"users"})
        .doAs((PrivilegedExceptionAction<AdminRun>) () -> site.direct(command));
  }

  private static List<String> disksToRetire() {
    MetricsCollectorImpl collector = new MetricsCollectorImpl();
    site.mini().getNameNode(0).directStatus.gauges().ofDisks().getMetrics(collector, true);
    List<String> volumes = new ArrayList<>();
    for (MetricsRecord record : collector.getRecords()) {
      for (AbstractMetric metric : record.metrics()) {
        if (metric.name().equals("ToRetire") && metric.value().intValue() == 1) {
          record.tags().stream()
              .filter(tag -> tag.name().equals("volume"))
              .forEach(tag -> volumes.add(tag.value()));
        }
      }
    }
    return volumes;
  }
}
