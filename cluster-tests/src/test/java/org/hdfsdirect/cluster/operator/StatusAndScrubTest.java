package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.PrivilegedExceptionAction;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StatusAndScrubTest {
  private static final String ODD_NAME =
      "/<img src=x onerror=\"document.title='owned'\"> é & 'q'\u001b[2J";
  private static Site site;

  @BeforeAll
  static void start() throws IOException {
    site = Site.start(QuickSettings.withBlocksOf(Site.BLOCK), 3);
    site.awaitReports();
    assertThat(site.direct("status").exits(0).out())
        .contains("state: HEALTHY")
        .doesNotContain("action:");
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void scrubHealsEveryReplicaAndStatusCountsIt() throws IOException {
    byte[] bytes = site.write("/whole", Site.MIB);
    JsonNode before = site.status().get("sectors");
    List<Path> replicas = site.damageEachReplicaElsewhere("/whole");

    JsonNode summary = site.direct("scrub", "--json").json();

    assertThat(summary.get("dataNodes").asInt()).isEqualTo(3);
    assertThat(summary.get("problems")).isEmpty();
    assertThat(summary.get("bytesDone")).isEqualTo(summary.get("bytesTotal"));
    replicas.forEach(replica -> assertThat(replica).hasBinaryContent(bytes));
    JsonNode status = site.status();
    assertThat(status.at("/sectors/healed").asLong() - before.get("healed").asLong()).isEqualTo(24);
    assertThat(status.at("/sectors/mended").asLong() - before.get("mended").asLong())
        .isGreaterThanOrEqualTo(24);
    assertThat(status.at("/history/71/mended").asLong() + status.at("/history/70/mended").asLong())
        .isGreaterThanOrEqualTo(24);
    assertThat(status.findValues("lastScrub")).hasSize(3).allMatch(JsonNode::isTextual);
  }

  @Test
  void scrubOfAPathTouchesOnlyThatTree() throws IOException {
    byte[] inside = site.write("/tree/a b/é", Site.BLOCK + 1000);
    byte[] outside = site.write("/beside", Site.MIB);
    List<Path> healed = site.damageEachReplicaElsewhere("/tree/a b/é");
    List<Path> leftAlone = site.damageEachReplicaElsewhere("/beside");

    assertThat(site.direct("scrub", "/tree").exits(0).out())
        .startsWith("Scrubbed 12.0 MiB on 3 DataNodes")
        .contains("6 replicas whole, 0 still damaged");

    healed.forEach(
        replica -> assertThat(replica).hasBinaryContent(Arrays.copyOf(inside, Site.BLOCK)));
    assertThat(Files.readAllBytes(leftAlone.get(0))).isNotEqualTo(outside);
    site.direct("scrub", "/beside").exits(0);
  }

  @Test
  void lostRangesAreNamedByFileUntilTheFileIsGone() throws IOException {
    loseAPageOf(ODD_NAME);

    AdminRun text = site.direct("status").exits(2);
    assertThat(text.out())
        .contains(
            "state: DATA LOST",
            "é & 'q'\\u001b[2J",
            "4.0 KiB at [4202496, 4206592)",
            "direct salvage $'" + site.conf().get("fs.defaultFS") + "/<img")
        .doesNotContain("\u001b");
    JsonNode file = site.status().at("/losses/files/0");
    assertThat(file.get("path").asText()).isEqualTo(ODD_NAME);
    assertThat(file.get("ranges")).hasToString("[{\"start\":4202496,\"end\":4206592}]");

    site.unlink(ODD_NAME);
    assertThat(site.status().at("/losses/files")).isEmpty();
    site.awaitDeletions();
  }

  @Test
  void pageShowsTheSameFactsAsTextInABrowser(@TempDir Path scratch) throws Exception {
    Browser browser = Browser.find(scratch);
    site.write("/worn", Site.BLOCK - 1);
    Site.damage(Fault.flips(1e-4), site.replicas("/worn", 0, 0).subList(0, 1));
    site.direct("scrub", "/worn").exits(0);
    loseAPageOf(ODD_NAME);
    site.write("/two versions", 5000, 2);
    site.forge(site.replicas("/two versions", 0, 0).get(0), 512, 512);
    site.direct("scrub", "--start").exits(0);
    site.direct("scrub", "--watch").exits(2);
    // Listing writes the last events out, and the next reports bring them to the page.
    assertThat(site.events()).isNotEmpty();
    Site.eventually()
        .until(
            () ->
                site.mini().getNameNode().directStatus.recentEvents().stream()
                        .filter(event -> ODD_NAME.equals(event.path()))
                        .count()
                    >= 3);
    JsonNode worst = site.status().at("/dataNodes/0/volumes/0");

    String dom =
        browser.load(
            "http://127.0.0.1:" + site.mini().getNameNode().getHttpAddress().getPort() + "/direct");

    site.delete(ODD_NAME);
    site.delete("/two versions");
    assertThat(dom)
        .containsSubsequence(
            "<p id=\"scrub\">",
            ">finished<",
            "<progress max=\"100\" value=\"100\">",
            "<table id=\"disagreements\">",
            "/two versions",
            "512 B at [512, 1024)");
    assertThat(dom)
        .contains(
            "<title>HDFS-DIRECT</title>",
            ">data lost</span>",
            "<rect class=\"mended\"",
            "<rect class=\"lost\"")
        .contains(
            "<td class=\"path\">/&lt;img src=x onerror=\"document.title='owned'\"&gt; é &amp; 'q'");
    assertThat(dom.split("<table id=\"events\">")[1].split("</table>")[0])
        .contains(">heal<", ">/worn [", ">peer<", ">loss<", ">/&lt;img src=x");
    // The commands name the file system. Nothing else on the page is an address.
    assertThat(dom.replace(site.mini().getURI().toString(), ""))
        .doesNotContain("<img", "<script", "url(", "@import", "//");
    assertThat(worst.get("verdict").asText()).isEqualTo("RETIRE");
    assertThat(dom.split("<table id=\"disks\">")[1].split("<tr>")[2])
        .contains(">retire<", ">" + worst.get("path").asText() + "<");
  }

  @Test
  void slowScrubShowsProgressRefusesASecondAndCanBeStopped() throws Exception {
    site.write("/slow", Site.BLOCK - 2);
    CompletableFuture<AdminRun> slow =
        CompletableFuture.supplyAsync(() -> site.direct("scrub", "--rate", "64k", "/slow"));
    Site.eventually()
        .until(() -> site.direct("status").out().contains("scrub: running on 3 DataNodes"));

    site.direct("scrub").failsWith("another scrub is running");
    assertThat(site.direct("scrub", "--stop").exits(0).out()).contains("Stopped the scrub on");

    assertThat(slow.get(30, TimeUnit.SECONDS).exits(1).out())
        .startsWith("Stopped after")
        .contains("0 replicas whole");
    assertThat(site.direct("scrub", "--stop").exits(0).out()).contains("No scrub is running");
    site.direct("scrub", "/slow").exits(0);
  }

  @Test
  void ordinaryUserIsRefused() throws Exception {
    UserGroupInformation user =
        UserGroupInformation.createUserForTesting("alice", new String[] {"users"});
    for (String command : List.of("status", "scrub")) {
      user.doAs((PrivilegedExceptionAction<AdminRun>) () -> site.direct(command))
          .failsWith("Superuser privilege is required");
    }
  }

  @Test
  void badInputGetsOneLine() throws IOException {
    site.direct("scrub", "/nowhere").failsWith("/nowhere");
    site.direct("scrub", "--rate", "fast").failsWith("--rate is 'fast'");
    site.direct("scrub", "--rate", "1k").failsWith("at least 64k");
    site.direct("scrub", "--stop", "/").failsWith("unexpected argument");
    site.direct("scrub", "--start", "/").failsWith("unexpected argument");
    site.direct("scrub", "--start", "--pause").failsWith("exclude each other");
    site.direct("status", "--js").failsWith("--js");
    site.direct("status", "-conf", "no-such.xml").failsWith("no-such.xml");
    site.direct("status", "-D", "key").failsWith("KEY=VALUE");
    site.direct("status", "--json", "-fs", "file:///").failsWith("is not one HDFS file system");
    site.direct("statue").failsWith("unknown command 'statue'");
    int closedPort;
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      closedPort = socket.getLocalPort();
    }
    site.direct("status", "-fs", "hdfs://127.0.0.1:" + closedPort).failsWith("cannot be reached");
    site.direct("salvage", "hdfs://127.0.0.1:" + closedPort + "/a", "target/never")
        .failsWith("Connection refused");
  }

  @Test
  void viewFsPathLeadsToItsNameservice() throws IOException {
    site.write("/mounted/file", 1000);
    String link = "-Dfs.viewfs.mounttable.default.link./data=" + site.mini().getURI() + "/mounted";

    assertThat(site.direct("scrub", link, "-fs", "viewfs:///", "/data").exits(0).out())
        .contains("3 replicas whole");
    site.direct("status", link, "-fs", "viewfs:///").failsWith("-fs hdfs://");
  }

  @Test
  void everyFieldOfTheJsonIsDocumented() throws IOException {
    loseAPageOf("/documented");
    String manual =
        Files.readString(Path.of(System.getProperty("repository.root"), "docs/commands.md"));
    Set<String> fields = new TreeSet<>();
    collectFields(site.status(), fields);
    collectFields(site.direct("scrub", "--json", "/documented").json(), fields);
    site.delete("/documented");

    assertThat(fields)
        .contains("shareOfLimit", "ranges")
        .allSatisfy(field -> assertThat(manual.contains("`" + field + "`")).as(field).isTrue());
  }

  private static void collectFields(JsonNode node, Set<String> fields) {
    node.fieldNames().forEachRemaining(fields::add);
    node.forEach(child -> collectFields(child, fields));
  }

  private static void loseAPageOf(String path) throws IOException {
    site.write(path, Site.BLOCK + Site.MIB);
    Site.damage(Fault.zeroedPages(2), site.replicas(path, 1, 0));
    assertThat(site.direct("scrub", path).exits(2).out())
        .contains("3 still damaged", "[4202496, 4206592)");
  }
}
