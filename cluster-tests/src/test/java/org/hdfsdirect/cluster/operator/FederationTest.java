package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.server.namenode.NameNodeAdapter;
import org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider;
import org.apache.hadoop.hdfs.tools.DFSck;
import org.apache.hadoop.hdfs.tools.DebugAdmin;
import org.apache.hadoop.test.Whitebox;
import org.apache.hadoop.util.Tool;
import org.apache.hadoop.util.ToolRunner;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.cluster.Utf8;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two nameservices of two NameNodes each, on the same DataNodes. */
class FederationTest {
  private static final Pattern COMMAND = Pattern.compile(": ((?:direct|hdfs) .*)");
  private static MiniDFSCluster mini;
  private static Site first;
  private static Site second;
  @TempDir Path directory;

  @BeforeAll
  static void start() throws IOException {
    Configuration conf = QuickSettings.withBlocksOf(Site.BLOCK);
    conf.set("dfs.direct.report-deadline", "8s");
    mini =
        new MiniDFSCluster.Builder(conf)
            .nnTopology(MiniDFSNNTopology.simpleHAFederatedTopology(2))
            .numDataNodes(3)
            .build();
    first = new Site(mini, confOf(mini, 0));
    second = new Site(mini, confOf(mini, 1));
    mini.transitionToActive(0);
    mini.transitionToActive(3);
    second.awaitReports();
  }

  @AfterAll
  static void stop() {
    first.close();
  }

  @Test
  void eachCommandKeepsToItsNameserviceAndFindsTheActiveNameNode() throws IOException {
    first.write("/file", Site.MIB);
    byte[] bytes = second.write("/file", 2 * Site.MIB);
    Path elsewhere = first.damageEachReplicaElsewhere("/file").get(0);
    byte[] damaged = Files.readAllBytes(elsewhere);
    List<Path> replicas = second.damageEachReplicaElsewhere("/file");
    second.awaitReports();

    first.direct("scrub", "-fs", "hdfs://ns1").exits(0);

    assertThat(replicas).allSatisfy(replica -> assertThat(replica).hasBinaryContent(bytes));
    assertThat(elsewhere).hasBinaryContent(damaged);
    assertThat(second.status().get("blockPool").asText())
        .isEqualTo(mini.getNamesystem(3).getBlockPoolId());
    assertThat(second.status().get("nameNodes").findValuesAsText("haState"))
        .containsExactly("active", "standby");
    assertThat(first.status().get("blockPool").asText())
        .isEqualTo(mini.getNamesystem(0).getBlockPoolId());
  }

  @Test
  void adviceOnALostFileWorksOnThatFileWhateverItsName() throws Exception {
    String path = "/it's \"a\" $x %20 *?#\\\n\t" + (char) 0x200b + "name";
    first.write(path, 20_000, 1);
    byte[] bytes = lose(path, 30_000);
    Site.eventually().until(() -> second.status().at("/losses/missingBlocks").asInt() > 0);

    assertThat(paste(advice("try each lost file")).exits(2).out()).contains("1 still damaged");
    assertSalvages(bytes);
    assertThat(paste(advice("no good replica")).out())
        .contains(second.blocks(path).get(0).getBlock().getBlockName());
    second.delete(path);
  }

  @Test
  void aLostFileThatOnlyASnapshotHoldsIsNamedThere() throws Exception {
    try (DistributedFileSystem fs = second.fs()) {
      org.apache.hadoop.fs.Path kept = new org.apache.hadoop.fs.Path("/kept");
      byte[] bytes = lose("/kept/deep/file", 40_000);
      lose("/kept/moved", 50_000);
      fs.allowSnapshot(kept);
      fs.createSnapshot(kept, "monday");

      second.write("/kept/deep/file", 10, 1);
      fs.rename(
          new org.apache.hadoop.fs.Path("/kept/moved"), new org.apache.hadoop.fs.Path("/trash"));
      second.delete("/trash");
      second.write("/kept/moved", 10, 1);
      fs.createSnapshot(kept, "tuesday");

      JsonNode lost = second.status().at("/losses/files");
      assertThat(lost.findValuesAsText("path"))
          .containsExactly("/kept/.snapshot/monday/deep/file", "/kept/.snapshot/monday/moved");
      assertThat(lost.findValuesAsText("start")).containsExactly("4096", "4096");
      paste(advice("try each lost file")).exits(2);
      assertSalvages(bytes);
      fs.deleteSnapshot(kept, "monday");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"/log", "/a log"})
  void adviceOnAStuckFileLeavesTheOtherNameservicesWriterAlone(String name) throws Exception {
    org.apache.hadoop.fs.Path path = new org.apache.hadoop.fs.Path(name);
    try (DistributedFileSystem here = first.fs();
        DistributedFileSystem there = second.fs();
        FSDataOutputStream live = here.create(path)) {
      FSDataOutputStream abandoned = there.create(path);
      for (FSDataOutputStream out : List.of(live, abandoned)) {
        out.write(1);
        out.hflush();
      }
      DFSTestUtil.abortStream((DFSOutputStream) abandoned.getWrappedStream());
      NameNodeAdapter.setLeasePeriod(mini.getNamesystem(3), 1, Duration.ofHours(1).toMillis());
      String advice;
      try {
        advice = advice("that is stuck");
      } finally {
        NameNodeAdapter.setLeasePeriod(
            mini.getNamesystem(3), 60_000, Duration.ofHours(1).toMillis());
      }
      AdminRun salvage =
          first.direct("salvage", "hdfs://ns1" + name, directory.resolve("open").toString());
      assertThat(commandIn(salvage.exits(1).out(), "To close it")).isEqualTo(advice);

      paste(advice);

      Site.eventually().until(() -> there.isFileClosed(path));
      live.write(2);
      live.hflush();
      assertThat(here.isFileClosed(path)).isFalse();
    }
  }

  @Test
  void scrubsAreSteeredAtTheAddressThatTheClientKnows() throws Exception {
    Object server = mini.getNameNode(3).getRpcServer();
    Object own = Whitebox.getInternalState(server, "clientRpcAddress");
    Whitebox.setInternalState(server, "clientRpcAddress", new InetSocketAddress("127.0.0.9", 1));
    try {
      String started =
          first
              .direct("scrub", "--start", "-D", "a.key=a value", "-fs", "hdfs://ns1")
              .exits(0)
              .out();

      String watch = commandIn(started, "To follow it");
      assertThat(watch).contains("-D 'a.key=a value'");
      assertThat(paste(watch).out()).contains("Scrubbed");
      assertThat(first.status().at("/scrub/state").asText()).isEqualTo("NONE");
    } finally {
      Whitebox.setInternalState(server, "clientRpcAddress", own);
    }
  }

  /** A lone replica in the second nameservice, which loses its second page. */
  private static byte[] lose(String path, int length) throws IOException {
    byte[] bytes = second.write(path, length, 1);
    Site.damage(Fault.zeroedPages(1), second.replicas(path, 0, 0));
    second.direct("scrub", path).exits(2);
    Arrays.fill(bytes, Site.PAGE, 2 * Site.PAGE, (byte) 0);
    return bytes;
  }

  private void assertSalvages(byte[] bytes) throws Exception {
    Path copy = directory.resolve("copy");
    paste(advice("copy out the rest").replace("LOCAL_FILE", copy.toString())).exits(2);
    assertThat(copy).hasBinaryContent(bytes);
  }

  /** As an operator sees it whose default is the other nameservice. */
  private static String advice(String about) {
    return commandIn(first.direct("status", "-fs", "hdfs://ns1").out(), about);
  }

  private static String commandIn(String output, String about) {
    assertThat(output).contains(about);
    Matcher command = COMMAND.matcher(output.substring(output.indexOf(about)));
    assertThat(command.find()).as(output).isTrue();
    return command.group(1);
  }

  /** Has a real shell split the line, and runs it with the first nameservice as the default. */
  private static AdminRun paste(String line) throws Exception {
    Process shell = new ProcessBuilder("bash", "-c", "printf '%s\\0' " + line).start();
    String[] words =
        new String(shell.getInputStream().readAllBytes(), StandardCharsets.UTF_8).split("\0");
    if (words[0].equals("direct")) {
      return first.direct(Arrays.copyOfRange(words, 1, words.length));
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Configuration conf = new Configuration(first.conf());
    Tool stock =
        words[1].equals("fsck") ? new DFSck(conf, Utf8.printingTo(out)) : new DebugAdmin(conf);
    int exitCode = ToolRunner.run(stock, Arrays.copyOfRange(words, 2, words.length));
    return new AdminRun(exitCode, out.toString(StandardCharsets.UTF_8), "");
  }

  private static Configuration confOf(MiniDFSCluster mini, int defaultService) {
    Configuration conf = new Configuration(mini.getConfiguration(0));
    for (int nameNode = 0; nameNode < 4; nameNode++) {
      String service = "ns" + nameNode / 2;
      conf.set(
          "dfs.namenode.rpc-address." + service + ".nn" + nameNode % 2,
          mini.getNameNode(nameNode).getHostAndPort());
      conf.set(
          "dfs.client.failover.proxy.provider." + service,
          ConfiguredFailoverProxyProvider.class.getName());
    }
    conf.set("fs.defaultFS", "hdfs://ns" + defaultService);
    return conf;
  }
}
