package org.hdfsdirect.hdfs.datanode.lookup;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;

/** The links to every NameNode of every block pool, following the DataNode's own list. */
public final class NameNodeLinks implements Closeable {
  private final DataNode datanode;
  private final UserGroupInformation user;
  private final Map<InetSocketAddress, NameNodeLink> links = new HashMap<>();
  private boolean closed;

  public NameNodeLinks(DataNode datanode) throws IOException {
    this.datanode = datanode;
    user = UserGroupInformation.getCurrentUser();
  }

  /** The active one comes first. */
  public List<NameNodeLink> ofPool(String poolId) throws IOException {
    return linksTo(DirectDataNode.nameNodes(datanode).getOrDefault(poolId, List.of()));
  }

  /** Also drops the links to NameNodes that the DataNode no longer serves. */
  public Map<String, List<NameNodeLink>> byPool() throws IOException {
    Map<String, List<InetSocketAddress>> addresses = DirectDataNode.nameNodes(datanode);
    retain(addresses.values().stream().flatMap(List::stream).toList());
    Map<String, List<NameNodeLink>> pools = new HashMap<>();
    for (Map.Entry<String, List<InetSocketAddress>> pool : addresses.entrySet()) {
      pools.put(pool.getKey(), linksTo(pool.getValue()));
    }
    return pools;
  }

  /** For every NameNode of the pool, since a standby may hold an old mark. */
  public void post(VerdictProto verdict) throws IOException {
    ofPool(verdict.getBlock().getPoolId()).forEach(link -> link.post(verdict));
  }

  public synchronized void forgetRefusals() {
    links.values().forEach(NameNodeLink::forgetRefusal);
  }

  @Override
  public synchronized void close() {
    closed = true;
    retain(List.of());
  }

  private synchronized List<NameNodeLink> linksTo(List<InetSocketAddress> addresses)
      throws IOException {
    List<NameNodeLink> found = new ArrayList<>();
    for (InetSocketAddress address : closed ? List.<InetSocketAddress>of() : addresses) {
      NameNodeLink link = links.get(address);
      if (link == null) {
        link = new NameNodeLink(address, user, datanode.getConf());
        links.put(address, link);
      }
      found.add(link);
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
}
