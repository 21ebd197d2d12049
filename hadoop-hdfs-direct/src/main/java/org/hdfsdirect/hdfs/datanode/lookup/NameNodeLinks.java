package org.hdfsdirect.hdfs.datanode.lookup;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.proto.ClientNamenodeProtocolProtos.SafeModeActionProto;
import org.apache.hadoop.hdfs.protocol.proto.ClientNamenodeProtocolProtos.SetSafeModeRequestProto;
import org.apache.hadoop.hdfs.protocolPB.ClientNamenodeProtocolPB;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;

/** The links to a real DataNode's NameNodes, following its own list of them. */
public final class NameNodeLinks implements NameNodes, Closeable {
  private static final Duration TIMEOUT = Duration.ofSeconds(20);

  private final DataNode datanode;
  private final UserGroupInformation user;

  @GuardedBy("this")
  private final Map<InetSocketAddress, NameNodeLink> links = new HashMap<>();

  @GuardedBy("this")
  private boolean closed;

  public NameNodeLinks(DataNode datanode) throws IOException {
    this.datanode = datanode;
    user = UserGroupInformation.getCurrentUser();
  }

  /** Also drops the links to NameNodes that the DataNode no longer serves. */
  @Override
  public Map<String, List<Link>> byPool() throws IOException {
    Map<String, List<InetSocketAddress>> addresses = DirectDataNode.nameNodes(datanode);
    retain(addresses.values().stream().flatMap(List::stream).toList());
    Map<String, List<Link>> pools = new HashMap<>();
    for (Map.Entry<String, List<InetSocketAddress>> pool : addresses.entrySet()) {
      pools.put(pool.getKey(), linksTo(pool.getValue()));
    }
    return pools;
  }

  @Override
  public Optional<Active> activeOf(String poolId) {
    return DirectDataNode.activeNameNode(datanode, poolId).map(StockCalls::new);
  }

  public synchronized void forgetRefusals() {
    links.values().forEach(NameNodeLink::forgetRefusal);
  }

  @Override
  public synchronized void close() {
    closed = true;
    retain(List.of());
  }

  private synchronized List<Link> linksTo(List<InetSocketAddress> addresses) throws IOException {
    List<Link> found = new ArrayList<>();
    for (InetSocketAddress address : closed ? List.<InetSocketAddress>of() : addresses) {
      if (!links.containsKey(address)) {
        links.put(address, new NameNodeLink(address, user, datanode.getConf()));
      }
      found.add(links.get(address));
    }
    return found;
  }

  private synchronized void retain(List<InetSocketAddress> addresses) {
    for (InetSocketAddress address : List.copyOf(links.keySet())) {
      if (!addresses.contains(address)) {
        links.remove(address).close();
      }
    }
  }

  private final class StockCalls implements Active {
    private final DirectDataNode.ActiveNameNode active;

    StockCalls(DirectDataNode.ActiveNameNode active) {
      this.active = active;
    }

    @Override
    public Object registration() {
      return active.registration();
    }

    @Override
    public boolean hasBlockReport() {
      return active.hasBlockReport();
    }

    @Override
    public Optional<Boolean> isInSafeMode() {
      SetSafeModeRequestProto request =
          SetSafeModeRequestProto.newBuilder().setAction(SafeModeActionProto.SAFEMODE_GET).build();
      try (DaemonProxy<ClientNamenodeProtocolPB> nameNode =
          DaemonProxy.to(
              ClientNamenodeProtocolPB.class,
              active.address(),
              user,
              datanode.getConf(),
              TIMEOUT)) {
        return Optional.of(nameNode.call(proxy -> proxy.setSafeMode(null, request)).getResult());
      } catch (IOException failure) {
        // An ACL may keep DataNodes from the clients' protocol.
        DataNode.LOG.debug("Cannot ask NameNode {} about safe mode", this, failure);
        return Optional.empty();
      }
    }

    @Override
    public void reportCorrupt(List<StoredReplica> replicas) throws IOException {
      DatanodeInfo[] here = {
        new DatanodeInfo.DatanodeInfoBuilder().setNodeID(active.registration()).build()
      };
      active
          .proxy()
          .reportBadBlocks(
              replicas.stream()
                  .map(
                      replica ->
                          new LocatedBlock(
                              replica.id().toBlock(),
                              here.clone(),
                              new String[] {replica.storageId()},
                              new StorageType[] {replica.volume().getStorageType()}))
                  .toArray(LocatedBlock[]::new));
    }

    @Override
    public String toString() {
      return active.address().toString();
    }
  }
}
