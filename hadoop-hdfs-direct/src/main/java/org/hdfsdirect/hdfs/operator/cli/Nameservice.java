package org.hdfsdirect.hdfs.operator.cli;

import java.io.Closeable;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CommonConfigurationKeysPublic;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSUtilClient;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HAUtilClient;
import org.apache.hadoop.hdfs.client.HdfsClientConfigKeys;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.operator.output.Advice;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus;
import org.hdfsdirect.hdfs.operator.status.StatusAsker;
import org.hdfsdirect.hdfs.proto.StatusProtos.ScrubCommandProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusRequestProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.status.StatusProtocol;

/** The one nameservice that a command works on. */
record Nameservice(DistributedFileSystem fs, Path path) implements Closeable {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);

  /** Hadoop's defaults suit jobs: they keep trying a dead cluster for many minutes. */
  private static final Map<String, String> IMPATIENT_DEFAULTS =
      Map.of(
          CommonConfigurationKeysPublic.IPC_CLIENT_CONNECT_MAX_RETRIES_KEY, "1",
          CommonConfigurationKeysPublic.IPC_CLIENT_CONNECT_MAX_RETRIES_ON_SOCKET_TIMEOUTS_KEY, "0",
          HdfsClientConfigKeys.Failover.MAX_ATTEMPTS_KEY, "5");

  /** The default file system. */
  static Nameservice of(Configuration conf) throws IOException {
    return holding(new Path(FileSystem.getDefaultUri(conf)), conf);
  }

  /** Follows a ViewFs mount table. Does not yet talk to a NameNode for a plain HDFS path. */
  static Nameservice holding(Path path, Configuration base) throws IOException {
    Configuration conf = impatient(base);
    URI uri = path.toUri().getScheme() == null ? FileSystem.getDefaultUri(conf) : path.toUri();
    if (HdfsConstants.HDFS_URI_SCHEME.equals(uri.getScheme()) || "viewfs".equals(uri.getScheme())) {
      FileSystem opened = FileSystem.newInstance(uri, conf);
      if (opened instanceof DistributedFileSystem hdfs) {
        return new Nameservice(hdfs, hdfs.makeQualified(path));
      }
      try (opened) {
        Path target = opened.resolvePath(path.toUri().getPath().isEmpty() ? new Path("/") : path);
        if (HdfsConstants.HDFS_URI_SCHEME.equals(target.toUri().getScheme())) {
          DistributedFileSystem hdfs = new DistributedFileSystem();
          hdfs.initialize(target.toUri(), conf);
          return new Nameservice(hdfs, target);
        }
      }
    }
    Collection<String> services = DFSUtilClient.getNameServiceIds(conf);
    throw new IOException(
        "%s is not one HDFS file system; set HADOOP_CONF_DIR, or pass -fs hdfs://%s"
            .formatted(
                uri, services.isEmpty() ? "HOST:PORT" : String.join(" or hdfs://", services)));
  }

  Advice advice(CommandConsole console) {
    return new Advice(console.command(), fs.getUri().toString(), console.options());
  }

  ClusterStatus status(CommandConsole console) throws IOException {
    return ask(console).status();
  }

  /**
   * @param nameNode as this client knows it, which need not be what it calls itself
   */
  private record Answer(InetSocketAddress nameNode, ClusterStatus status) {}

  /** From the active NameNode, or failing that from any, since each hears from every DataNode. */
  private Answer ask(CommandConsole console) throws IOException {
    StatusAsker asker = new StatusAsker(advice(console), Set.copyOf(InstalledHost.NAMES));
    StatusRequestProto request = asker.toRequest();
    List<String> failures = new ArrayList<>();
    Answer best = null;
    for (InetSocketAddress address : nameNodes()) {
      try (DaemonProxy<StatusProtocol> link = linkTo(address)) {
        ClusterStatus status =
            PublicJson.read(
                link.call(nameNode -> nameNode.getClusterStatus(null, request)).getJson(),
                ClusterStatus.class);
        // An earlier release gives advice that names no nameservice.
        best = new Answer(address, status.fileSystem() == null ? status.advising(asker) : status);
        if ("active".equals(status.nameNodes().get(0).haState())) {
          break;
        }
      } catch (IOException failure) {
        failures.add(failureOf(address, failure));
      }
    }
    if (best == null) {
      throw new IOException(String.join("; ", failures));
    }
    return best;
  }

  /** Goes to the NameNode that answers the status. Returns whether that changed anything. */
  boolean commandScrub(ScrubCommandProto command, CommandConsole console) throws IOException {
    Answer answer = ask(console);
    ClusterStatus.Master nameNode = answer.status().nameNodes().get(0);
    if (nameNode.build() == null) {
      throw new IOException(
          "NameNode "
              + nameNode.address()
              + " runs an earlier release, which scrubs only in the foreground");
    }
    try (DaemonProxy<StatusProtocol> link = linkTo(answer.nameNode())) {
      return link.call(proxy -> proxy.commandScrub(null, command)).getChanged();
    }
  }

  DaemonProxy<StatusProtocol> linkTo(InetSocketAddress address) throws IOException {
    return DaemonProxy.to(
        StatusProtocol.class,
        address,
        UserGroupInformation.getCurrentUser(),
        fs.getConf(),
        TIMEOUT);
  }

  @Override
  public void close() throws IOException {
    fs.close();
  }

  Collection<InetSocketAddress> nameNodes() {
    Map<String, InetSocketAddress> configured =
        DFSUtilClient.getHaNnRpcAddresses(fs.getConf()).get(fs.getUri().getHost());
    return configured != null && HAUtilClient.isLogicalUri(fs.getConf(), fs.getUri())
        ? configured.values()
        : List.of(DFSUtilClient.getNNAddress(fs.getUri()));
  }

  static String failureOf(InetSocketAddress address, IOException failure) {
    return "NameNode "
        + address.getHostString()
        + ":"
        + address.getPort()
        + causeOf(failure, address);
  }

  private static String causeOf(IOException failure, InetSocketAddress address) {
    if (FailureText.meansStock(failure)) {
      boolean installed =
          !address.isUnresolved()
              && InstalledHost.NAMES.contains(address.getAddress().getHostAddress());
      return " runs stock HDFS, or has dfs.direct.enabled=false"
          + (installed ? ". HDFS-DIRECT is installed, and needs a restart" : "")
          + ". If it is a Router, name the nameservice itself: hdfs://NAMESERVICE";
    }
    return failure instanceof ConnectException
        ? " cannot be reached: connection refused"
        : ": " + FailureText.ofNewCall(failure);
  }

  private static Configuration impatient(Configuration base) {
    Configuration conf = new Configuration(base);
    IMPATIENT_DEFAULTS.forEach(
        (key, value) -> {
          String[] sources = base.getPropertySources(key);
          if (sources == null || sources[sources.length - 1].endsWith("-default.xml")) {
            conf.set(key, value);
          }
        });
    return conf;
  }
}
