package org.hdfsdirect.hdfs.operator.cli;

import java.io.Closeable;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.operator.events.EventSource;
import org.hdfsdirect.hdfs.proto.StatusProtos.AuditProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesRequestProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.scrub.ScrubProtocol;
import org.hdfsdirect.hdfs.status.StatusProtocol;

/** One command's connections to the daemons of a nameservice, each made at its first call. */
final class DaemonLinks implements Closeable {
  private final Nameservice cluster;
  private final Duration timeout;
  private final UserGroupInformation user;
  private final Map<InetSocketAddress, DaemonProxy<StatusProtocol>> nameNodes =
      new LinkedHashMap<>();
  private final Map<InetSocketAddress, DaemonProxy<ScrubProtocol>> dataNodes = new HashMap<>();

  /** The one that answered last comes first. */
  private final Deque<InetSocketAddress> likelyActive;

  /**
   * @param timeout for a DataNode's answer
   */
  DaemonLinks(Nameservice cluster, Duration timeout) throws IOException {
    this.cluster = cluster;
    this.timeout = timeout;
    user = UserGroupInformation.getCurrentUser();
    for (InetSocketAddress address : cluster.nameNodes()) {
      nameNodes.put(address, cluster.linkTo(address));
    }
    likelyActive = new ArrayDeque<>(nameNodes.keySet());
  }

  /**
   * Enters a command in the active NameNode's audit log, and fails if the user may not run it. A
   * NameNode that cannot do that keeps no command from running.
   */
  static void audit(Nameservice cluster, AuditProto.Command command, String subject)
      throws IOException {
    AuditProto entry = AuditProto.newBuilder().setCommand(command).setSubject(subject).build();
    try (DaemonLinks links = new DaemonLinks(cluster, Duration.ZERO)) {
      links.onActive(nameNode -> nameNode.audit(null, entry));
    } catch (IOException failure) {
      if (FailureText.meansDenied(failure)) {
        throw failure;
      }
    }
  }

  /** For a call that the others refuse. */
  <T> T onActive(DaemonProxy.Call<StatusProtocol, T> call) throws IOException {
    List<String> failures = new ArrayList<>();
    for (InetSocketAddress address : List.copyOf(likelyActive)) {
      try {
        T answer = Objects.requireNonNull(nameNodes.get(address)).call(call);
        likelyActive.remove(address);
        likelyActive.addFirst(address);
        return answer;
      } catch (IOException failure) {
        if (FailureText.meansDenied(failure)
            || (failure instanceof RemoteException remote
                && remote.unwrapRemoteException() instanceof FileNotFoundException)) {
          throw failure;
        }
        failures.add(Nameservice.failureOf(address, failure));
      }
    }
    throw new IOException(String.join("; ", failures));
  }

  EventSourcesProto sources(Optional<String> path) throws IOException {
    EventSourcesRequestProto.Builder request = EventSourcesRequestProto.newBuilder();
    path.ifPresent(request::setPath);
    return onActive(nameNode -> nameNode.getEventSources(null, request.build()));
  }

  /** For a command that names one DataNode. A failure names it too. */
  <T> T onDataNode(EventSourcesProto.DataNode node, DaemonProxy.Call<ScrubProtocol, T> call)
      throws IOException {
    try {
      return linkTo(node).call(call);
    } catch (IOException failure) {
      throw new IOException(
          "DataNode " + node.getLabel() + ": " + FailureText.ofNewCall(failure), failure);
    }
  }

  /** Call after {@link #sources}, which finds the active NameNode. */
  List<EventSource> eventSources(EventSourcesProto listed) {
    List<EventSource> sources = new ArrayList<>();
    nameNodes.forEach(
        (address, link) -> {
          String name = address.getHostString() + ":" + address.getPort();
          sources.add(
              new EventSource(
                  name, name, query -> link.call(nameNode -> nameNode.listEvents(null, query))));
        });
    DaemonProxy<StatusProtocol> active =
        Objects.requireNonNull(nameNodes.get(likelyActive.getFirst()));
    for (String name : listed.getJournalNodesList()) {
      sources.add(
          new EventSource(
              name,
              name,
              query ->
                  active.call(
                      nameNode ->
                          nameNode.listEvents(
                              null, query.toBuilder().setJournalNode(name).build()))));
    }
    for (EventSourcesProto.DataNode node : listed.getDataNodesList()) {
      sources.add(
          new EventSource(
              node.getUuid(),
              node.getLabel(),
              query -> linkTo(node).call(dataNode -> dataNode.listEvents(null, query))));
    }
    return sources;
  }

  @Override
  public synchronized void close() {
    nameNodes.values().forEach(DaemonProxy::close);
    dataNodes.values().forEach(DaemonProxy::close);
  }

  private synchronized DaemonProxy<ScrubProtocol> linkTo(EventSourcesProto.DataNode node)
      throws IOException {
    if (!node.getAlive()) {
      throw new IOException("it is dead");
    }
    boolean byName = cluster.fs().getClient().getConf().isConnectToDnViaHostname();
    InetSocketAddress address =
        NetUtils.createSocketAddrForHost(
            byName ? node.getHostName() : node.getIpAddress(), node.getIpcPort());
    DaemonProxy<ScrubProtocol> link = dataNodes.get(address);
    if (link == null) {
      link = DaemonProxy.to(ScrubProtocol.class, address, user, cluster.fs().getConf(), timeout);
      dataNodes.put(address, link);
    }
    return link;
  }
}
