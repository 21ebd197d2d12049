package org.hdfsdirect.cluster.simulator.stage;

import java.io.Closeable;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.net.ConnectException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.NameNodeProxiesClient;
import org.apache.hadoop.hdfs.protocol.ClientProtocol;
import org.apache.hadoop.hdfs.protocol.DatanodeInfoWithStorage;
import org.apache.hadoop.hdfs.protocol.LastBlockWithStatus;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.cluster.simulator.daemons.hosted.PlayLogAppender;
import org.hdfsdirect.faults.cluster.Poll;

/**
 * A stock client behind a go-between, which finds the active NameNode and takes the luck out of the
 * order in which replicas are tried.
 */
final class SteeredClient implements Closeable {
  private static final Configuration DEFAULTS = new HdfsConfiguration();

  static {
    PlayLogAppender.install();
    // Has the files parsed once, not for each copy.
    DEFAULTS.size();
  }

  final DFSClient dfs;
  private final Configuration conf;
  private final ClientProtocol goBetween;
  private final List<DFSClient> clientsOfFiles = new ArrayList<>();
  private final ClusterSite site;
  private final SimulatedCluster cluster;
  private final List<ClientProtocol> nameNodes = new ArrayList<>();
  private volatile int firstNode;
  private volatile boolean discreet;
  private volatile boolean recoveriesHeld;

  SteeredClient(ClusterPlan shape, ClusterSite site, SimulatedCluster cluster) throws IOException {
    this.site = site;
    this.cluster = cluster;
    conf = new Configuration(DEFAULTS);
    site.clientSettings(0).forEach(conf::set);
    for (int node = 0; node < shape.nameNodes(); node++) {
      nameNodes.add(
          NameNodeProxiesClient.createNonHAProxyWithClientProtocol(
              NetUtils.createSocketAddr(site.nameNodeAddress(node)),
              conf,
              UserGroupInformation.getCurrentUser(),
              false,
              null));
    }
    goBetween =
        (ClientProtocol)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {ClientProtocol.class, Closeable.class},
                (proxy, method, arguments) -> forward(method, arguments));
    dfs = new DFSClient(null, goBetween, conf, null);
  }

  /** An append takes its kind of checksum from the client, and fails unless that is the file's. */
  DFSClient clientFor(FilePlan file) throws IOException {
    Configuration own = new Configuration(conf);
    own.set("dfs.checksum.type", file.checksumType().name());
    own.setInt("dfs.bytes-per-checksum", file.sectorBytes());
    return open(own);
  }

  /** It goes round the replicas as often as by default, and waits a tenth as long between. */
  DFSClient patientClient() throws IOException {
    Configuration own = new Configuration(conf);
    own.setInt("dfs.client.max.block.acquire.failures", 3);
    own.setInt("dfs.client.retry.window.base", 300);
    return open(own);
  }

  private DFSClient open(Configuration own) throws IOException {
    DFSClient client = new DFSClient(null, goBetween, own, null);
    clientsOfFiles.add(client);
    return client;
  }

  /** Replicas are tried in the order of their nodes, in a ring that starts here. */
  void startAt(int node) {
    firstNode = node;
  }

  /** Or luck would decide whether a writer gets a new pipeline between two faults. */
  void holdPipelineRecoveries(boolean held) {
    recoveriesHeld = held;
  }

  /** From now on it reports no bad replica, so that looking changes nothing. */
  void keepQuiet() {
    discreet = true;
  }

  @Override
  public void close() throws IOException {
    for (DFSClient client : clientsOfFiles) {
      client.closeAllFilesBeingWritten(true);
      client.close();
    }
    dfs.close();
    nameNodes.forEach(RPC::stopProxy);
  }

  private Object forward(Method method, Object[] arguments) throws Throwable {
    if (method.getName().equals("updateBlockForPipeline")) {
      Poll.within(Duration.ofMinutes(1), () -> !recoveriesHeld);
    }
    int active = cluster.active();
    if (method.getDeclaringClass() == Closeable.class) {
      return null;
    } else if (discreet && method.getName().equals("reportBadBlocks")) {
      return null;
    } else if (active == SimulatedCluster.NONE) {
      throw new ConnectException("no NameNode is active");
    }
    try {
      Object answer = call(nameNodes.get(active), method, arguments);
      if (answer instanceof LocatedBlocks blocks) {
        blocks.getLocatedBlocks().forEach(this::order);
        order(blocks.getLastLocatedBlock());
      } else if (answer instanceof LastBlockWithStatus appended) {
        order(appended.getLastBlock());
      }
      return answer;
    } catch (InvocationTargetException thrown) {
      throw thrown.getCause();
    }
  }

  private static Object call(ClientProtocol nameNode, Method method, Object[] arguments)
      throws ReflectiveOperationException {
    try {
      return method.invoke(nameNode, arguments);
    } catch (InvocationTargetException thrown) {
      if (thrown.getCause() instanceof RemoteException) {
        throw thrown;
      }
      // The connection was to the NameNode's last life.
      return method.invoke(nameNode, arguments);
    }
  }

  private void order(LocatedBlock block) {
    if (block == null || block.isStriped()) {
      return;
    }
    DatanodeInfoWithStorage[] locations = block.getLocations();
    Arrays.sort(
        locations,
        Comparator.comparingInt(
            node -> Math.floorMod(site.nodeAt(node.getXferPort()) - firstNode, Integer.MAX_VALUE)));
    for (int index = 0; index < locations.length; index++) {
      block.getStorageIDs()[index] = locations[index].getStorageID();
    }
  }
}
