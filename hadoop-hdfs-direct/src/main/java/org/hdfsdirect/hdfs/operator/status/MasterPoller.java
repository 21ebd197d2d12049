package org.hdfsdirect.hdfs.operator.status;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSUtil;
import org.apache.hadoop.hdfs.DFSUtilClient;
import org.apache.hadoop.hdfs.HAUtil;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.thirdparty.com.google.common.base.Strings;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Master;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPagesProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.JournalFactsRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.MetadataCountsProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.NameNodeFactsProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusRequestProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.protocol.JournalQuorum;
import org.hdfsdirect.hdfs.status.JournalStatusProtocol;
import org.hdfsdirect.hdfs.status.StatusProtocol;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Asks the other NameNodes and the JournalNodes, which are few, all at once and on demand. */
final class MasterPoller {
  private static final Logger LOG = LoggerFactory.getLogger(MasterPoller.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(5);
  private static final int THREADS = 16;
  private static final int MAX_QUEUED = 256;

  private final Configuration conf;
  private final UserGroupInformation user;
  private final ExecutorService callers = DaemonThreads.pool("status", THREADS, MAX_QUEUED);

  MasterPoller(Configuration conf) throws IOException {
    this.conf = conf;
    user = UserGroupInformation.getCurrentUser();
  }

  static Master nameNode(String address, NameNodeFactsProto facts) {
    return new Master(
        address,
        DaemonSoftware.DIRECT,
        facts.getHaState(),
        MetadataCounts.of(facts.getMetadata()),
        false,
        Strings.emptyToNull(facts.getMetadata().getBuild()),
        facts.getMetadata().getObserves());
  }

  List<Supplier<Master>> askOtherNameNodes() {
    String service = DFSUtil.getNamenodeNameServiceId(conf);
    if (service == null || !HAUtil.isHAEnabled(conf, service)) {
      return List.of();
    }
    Map<String, InetSocketAddress> others =
        new TreeMap<>(DFSUtilClient.getHaNnRpcAddresses(conf).getOrDefault(service, Map.of()));
    others.remove(HAUtil.getNameNodeId(conf, service));
    StatusRequestProto request = StatusRequestProto.getDefaultInstance();
    return others.values().stream()
        .map(
            address ->
                ask(
                    StatusProtocol.class,
                    address,
                    peer -> nameNode(nameOf(address), peer.getNameNodeFacts(null, request))))
        .toList();
  }

  List<Supplier<Master>> askJournalNodes() throws IOException {
    List<Supplier<Master>> answers = new ArrayList<>();
    journalIdsByNode()
        .forEach(
            (address, journalId) -> {
              JournalFactsRequestProto request =
                  JournalFactsRequestProto.newBuilder().setJournalId(journalId).build();
              answers.add(
                  ask(
                      JournalStatusProtocol.class,
                      address,
                      peer -> journalNode(address, peer.getJournalFacts(null, request))));
            });
    return answers;
  }

  List<String> journalNodes() throws IOException {
    return journalIdsByNode().keySet().stream().map(MasterPoller::nameOf).toList();
  }

  /** JournalNodes answer only NameNodes. A stock one has no events. */
  EventPagesProto passOn(EventQueryProto query) throws IOException {
    for (Map.Entry<InetSocketAddress, String> node : journalIdsByNode().entrySet()) {
      if (nameOf(node.getKey()).equals(query.getJournalNode())) {
        try (DaemonProxy<JournalStatusProtocol> link =
            DaemonProxy.to(JournalStatusProtocol.class, node.getKey(), user, conf, TIMEOUT)) {
          return link.call(
              peer ->
                  peer.listEvents(null, query.toBuilder().setJournalId(node.getValue()).build()));
        } catch (IOException failure) {
          if (FailureText.meansStock(failure)) {
            return EventPagesProto.getDefaultInstance();
          }
          throw new IOException(FailureText.ofNewCall(failure), failure);
        }
      }
    }
    throw new IOException(query.getJournalNode() + " is none of this NameNode's JournalNodes");
  }

  private Map<InetSocketAddress, String> journalIdsByNode() throws IOException {
    Map<InetSocketAddress, String> nodes = new LinkedHashMap<>();
    for (URI uri : FSNamesystem.getNamespaceEditsDirs(conf)) {
      if ("qjournal".equals(uri.getScheme())) {
        JournalQuorum.membersOf(uri, conf)
            .forEach(address -> nodes.putIfAbsent(address, uri.getPath().substring(1)));
      }
    }
    return nodes;
  }

  static String nameOf(InetSocketAddress address) {
    return address.getHostString() + ":" + address.getPort();
  }

  /** Asks now, and returns what waits for the answer. */
  private <P> Supplier<Master> ask(
      Class<P> protocol, InetSocketAddress address, DaemonProxy.Call<P, Master> call) {
    Supplier<Master> answer =
        () -> {
          try (DaemonProxy<P> link = DaemonProxy.to(protocol, address, user, conf, TIMEOUT)) {
            return link.call(call);
          } catch (IOException failure) {
            LOG.debug("No status from {}", address, failure);
            return silent(
                address,
                FailureText.meansStock(failure)
                    ? DaemonSoftware.STOCK
                    : DaemonSoftware.UNREACHABLE);
          }
        };
    Future<Master> pending = CompletableFuture.supplyAsync(answer, callers);
    long deadlineNanos = System.nanoTime() + TIMEOUT.toNanos();
    return () -> {
      try {
        return pending.get(deadlineNanos - System.nanoTime(), TimeUnit.NANOSECONDS);
      } catch (InterruptedException interrupted) {
        Thread.currentThread().interrupt();
      } catch (ExecutionException | TimeoutException failure) {
        LOG.debug("No status from {}", address, failure);
      }
      return silent(address, DaemonSoftware.UNREACHABLE);
    };
  }

  private static Master silent(InetSocketAddress address, DaemonSoftware software) {
    return new Master(nameOf(address), software, null, MetadataCounts.NONE, false, null, false);
  }

  private static Master journalNode(InetSocketAddress address, MetadataCountsProto facts) {
    return new Master(
        nameOf(address),
        DaemonSoftware.DIRECT,
        null,
        MetadataCounts.of(facts),
        facts.getUnformatted(),
        Strings.emptyToNull(facts.getBuild()),
        facts.getObserves());
  }
}
