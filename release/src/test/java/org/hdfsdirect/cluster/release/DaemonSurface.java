package org.hdfsdirect.cluster.release;

import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.Installation;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.LoopbackPorts;
import org.hdfsdirect.faults.cluster.Role;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;

/** What a release's running daemons offer: metrics, web routes, and the JSON of the commands. */
final class DaemonSurface {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final Duration DEADLINE = Duration.ofMinutes(1);
  private static final Pattern PROMETHEUS = Pattern.compile("(?m)^direct_\\w+");

  /** Hadoop cannot list a daemon's routes, so a new one is added here. */
  private static final List<String> ROUTES = List.of("/direct", "/direct/imagechunk");

  private final SortedSet<String> lines = new TreeSet<>();
  private final Tarball release;

  private DaemonSurface(Tarball release) {
    this.release = release;
  }

  static SortedSet<String> of(Tarball release) throws IOException, InterruptedException {
    DaemonSurface surface = new DaemonSurface(release);
    surface.addHdfs();
    surface.addKeyValueStore();
    return surface.lines;
  }

  /** A lost page, a stock DataNode and a rotten file leave no list of the JSON empty. */
  private void addHdfs() throws IOException, InterruptedException {
    Path nameDirectory;
    try (LocalCluster cluster =
        LocalCluster.in(release.cluster())
            .installation(new Installation(release.home()))
            .dataNodes(2)
            .jar(Role.DATA_NODE, 1, Jar.STOCK)
            .set("hadoop.prometheus.endpoint.enabled", "true")
            .start()) {
      Sample sample = new Sample("/sample", Sample.MIB).writeTo(cluster.fileSystem());
      await().atMost(DEADLINE).untilAsserted(() -> sample.blockFiles(cluster));
      new Injector(1).inject(Fault.zeroedPages(3L), sample.blockFiles(cluster));
      addJson("salvage", release.direct("salvage", "--json", sample.name(), "salvaged").out());
      addJson("scrub", release.direct("scrub", "--json").out());
      addJson(
          "status",
          await()
              .atMost(DEADLINE)
              .until(
                  () -> release.direct("status", "--json").out(),
                  status -> status.contains(sample.name()) && status.contains("storageId")));
      addMetrics("NameNode", cluster.nameNode(0));
      addMetrics("DataNode", cluster.dataNode(0));
      for (String route : ROUTES) {
        if (open(cluster.nameNode(0), route).getResponseCode()
            != HttpURLConnection.HTTP_NOT_FOUND) {
          lines.add("route NameNode " + route);
        }
      }
      nameDirectory = cluster.nameNode(0).storageDirectory();
      cluster.stop();
    }
    try (Stream<Path> files = Files.walk(nameDirectory)) {
      new Injector(1)
          .inject(Fault.bits(0L), files.filter(file -> file.endsWith("seen_txid")).toList());
    }
    addJson("metadata", release.direct("metadata", "check", "--json", nameDirectory).out());
  }

  private void addMetrics(String role, Daemon daemon) throws IOException {
    for (JsonNode bean :
        JSON.readTree(get(daemon, "/jmx?qry=Hadoop:service=*,name=Direct*")).path("beans")) {
      String source = bean.path("name").asText().replaceFirst(".*name=([A-Za-z]+).*", "$1");
      bean.fieldNames()
          .forEachRemaining(
              name -> {
                if (bean.get(name).isNumber()) {
                  lines.add("metric " + role + " " + source + " " + name);
                }
              });
    }
    // The page is empty until the metrics system first takes a sample.
    addPrometheus(
        role,
        await()
            .atMost(DEADLINE)
            .until(() -> get(daemon, "/prom"), page -> page.contains("direct_")));
  }

  private void addKeyValueStore() throws IOException, InterruptedException {
    String address = "127.0.0.1:" + LoopbackPorts.claim(1);
    Path directory = release.user().resolve("kv");
    release.direct("kv", "init", "--id", "a", "--dir", directory).expect(0);
    Process server =
        new ProcessBuilder(
                release.launcherWith(
                    "kv", "server", "--id", "a", "--dir", directory, "--peers", "a=" + address))
            .redirectErrorStream(true)
            .redirectOutput(release.user().resolve("kv.log").toFile())
            .start();
    try {
      release.direct("kv", "put", "--servers", address, "key", "value").expect(0);
      addJson("kv status", release.direct("kv", "status", "--servers", address, "--json").out());
      addPrometheus(
          "kv", release.direct("kv", "status", "--servers", address, "--prometheus").out());
    } finally {
      server.destroyForcibly().waitFor();
    }
  }

  private void addPrometheus(String role, String page) {
    PROMETHEUS
        .matcher(page)
        .results()
        .forEach(name -> lines.add("prometheus " + role + " " + name.group()));
  }

  private void addJson(String command, String document) throws IOException {
    addFields("json " + command + " ", JSON.readTree(document));
  }

  private void addFields(String path, JsonNode node) {
    if (node.isArray()) {
      node.forEach(element -> addFields(path + "[]", element));
    }
    node.fieldNames()
        .forEachRemaining(
            name -> {
              lines.add(path + "." + name);
              addFields(path + "." + name, node.get(name));
            });
  }

  private static String get(Daemon daemon, String route) throws IOException {
    try (InputStream body = open(daemon, route).getInputStream()) {
      return new String(body.readAllBytes(), StandardCharsets.UTF_8);
    }
  }

  private static HttpURLConnection open(Daemon daemon, String route) throws IOException {
    return (HttpURLConnection)
        daemon.webAddress().resolve(route).toURL().openConnection(Proxy.NO_PROXY);
  }
}
