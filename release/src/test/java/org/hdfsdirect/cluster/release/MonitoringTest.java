package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.net.Proxy;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.hdfs.operator.cli.AdminTool;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The alert rules and the dashboard against real daemons, and what those keep through SIGTERM. */
class MonitoringTest {
  private static final Path EXAMPLES = Tarball.REPOSITORY.resolve("docs/examples");
  private static final Pattern METRIC = Pattern.compile("direct_\\w+");
  private static final Duration DEADLINE = Duration.ofMinutes(1);

  @TempDir static Path user;
  private static LocalCluster cluster;

  @BeforeAll
  static void start() throws IOException {
    cluster = LocalCluster.in(user.resolve("cluster")).dataNodes(1).start();
  }

  @AfterAll
  static void stop() throws IOException {
    cluster.close();
  }

  @Test
  void rulesAndPanelsAskOnlyForWhatIsPublished() throws IOException {
    List<String> asked = new ArrayList<>(queries());
    asked.add(Files.readString(EXAMPLES.resolve("prometheus-alerts.yml")));

    assertThat(queries()).hasSizeGreaterThan(5).allMatch(query -> !metricsIn(query).isEmpty());
    await()
        .atMost(DEADLINE)
        .untilAsserted(
            () ->
                assertThat(metricsIn(String.join("\n", asked)))
                    .isSubsetOf(metricsIn(page(cluster.nameNode(0)) + page(cluster.dataNode(0)))));
  }

  @Test
  void rulesFireWhenTheyShouldAndPanelsParse() throws Exception {
    assumeTrue(
        Program.run(user, Map.of(), "bash", "-c", "command -v promtool").exitCode() == 0,
        "left out: promtool is not installed (Debian has it in the package prometheus)");
    Program.run(
            user,
            Map.of(),
            "promtool",
            "test",
            "rules",
            Tarball.REPOSITORY.resolve("release/src/test/prometheus/alerts-test.yml"))
        .expect(0);

    // YAML includes JSON.
    List<Map<String, String>> rules =
        queries().stream().map(query -> Map.of("record", "panel", "expr", query)).toList();
    Path file = user.resolve("panels.yml");
    new ObjectMapper()
        .writeValue(
            file.toFile(), Map.of("groups", List.of(Map.of("name", "panels", "rules", rules))));
    Program.run(user, Map.of(), "promtool", "check", "rules", file).expect(0);
  }

  @Test
  void countsOutliveASigtermJustAfterAScrub() throws Exception {
    Sample sample = new Sample("/sample", Sample.MIB).writeTo(cluster.fileSystem());
    new Injector(1).inject(Fault.bits(5, 50_000, 500_000), sample.blockFiles(cluster));
    direct("scrub");

    cluster.dataNode(0).restart(Jar.DIRECT);
    cluster.nameNode(0).restart(Jar.DIRECT);

    await().atMost(DEADLINE).until(() -> direct("status", "--json").contains("storageId"));
    JsonNode status = new ObjectMapper().readTree(direct("status", "--json"));
    assertThat(status.at("/sectors/mended").asInt()).isEqualTo(3);
    assertThat(status.at("/dataNodes/0/volumes/0/recent/flippedBits").asInt()).isEqualTo(3);
    assertThat(status.at("/dataNodes/0/lastScrub").isTextual()).isTrue();
  }

  private static String direct(String... arguments) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new AdminTool(new PrintStream(out, true, StandardCharsets.UTF_8), System.err)
        .launch(cluster.configuration(), arguments);
    return out.toString(StandardCharsets.UTF_8);
  }

  private static List<String> queries() throws IOException {
    return new ObjectMapper()
        .readTree(EXAMPLES.resolve("grafana-dashboard.json").toFile())
        .findValuesAsText("expr");
  }

  private static Set<String> metricsIn(String text) {
    return METRIC.matcher(text).results().map(MatchResult::group).collect(Collectors.toSet());
  }

  private static String page(Daemon daemon) throws IOException {
    try (InputStream body =
        daemon
            .webAddress()
            .resolve("/prom")
            .toURL()
            .openConnection(Proxy.NO_PROXY)
            .getInputStream()) {
      return new String(body.readAllBytes(), StandardCharsets.UTF_8);
    }
  }
}
