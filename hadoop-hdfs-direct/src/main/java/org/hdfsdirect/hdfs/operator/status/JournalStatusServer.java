package org.hdfsdirect.hdfs.operator.status;

import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.qjournal.server.DirectJournalStorage;
import org.apache.hadoop.hdfs.qjournal.server.JournalNode;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.thirdparty.protobuf.BlockingService;
import org.apache.hadoop.thirdparty.protobuf.RpcController;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPagesProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.JournalFactsRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.JournalStatusService;
import org.hdfsdirect.hdfs.proto.StatusProtos.MetadataCountsProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.QuorumHeardProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.QuorumProto;
import org.hdfsdirect.hdfs.protocol.CallerCheck;
import org.hdfsdirect.hdfs.protocol.ServedCalls;
import org.hdfsdirect.hdfs.status.JournalStatusProtocol;
import org.hdfsdirect.hdfs.support.settings.LiveValues;
import org.hdfsdirect.hdfs.support.settings.SettingReader;
import org.hdfsdirect.hdfs.support.settings.StartUpLine;
import org.jspecify.annotations.Nullable;

/** Tells a NameNode what a JournalNode has mended, and hears from it who the peers are. */
public final class JournalStatusServer implements JournalStatusProtocol {
  private final JournalNode node;
  private final CallerCheck callers;

  private JournalStatusServer(JournalNode node, CallerCheck callers) {
    this.node = node;
    this.callers = callers;
  }

  public static void install(Configuration conf, JournalNode node, RPC.Server server)
      throws IOException {
    boolean enabled = new SettingReader(conf).enabled();
    StartUpLine.log(enabled);
    LiveValues.read(new SettingReader(conf));
    if (enabled) {
      CallerCheck callers =
          new CallerCheck(conf, DFSConfigKeys.DFS_NAMENODE_KERBEROS_PRINCIPAL_KEY);
      BlockingService service =
          JournalStatusService.newReflectiveBlockingService(new JournalStatusServer(node, callers));
      ServedCalls.serve(conf, JournalStatusProtocol.class, service, server);
    }
  }

  @Override
  public MetadataCountsProto getJournalFacts(
      @Nullable RpcController controller, JournalFactsRequestProto request)
      throws ServiceException {
    return ServedCalls.answer(
        () -> {
          callers.requireDaemon();
          return MetadataCounts.protoOf(DirectJournalStorage.find(node, request.getJournalId()))
              .toBuilder()
              .setUnformatted(DirectJournalStorage.isUnformatted(node, request.getJournalId()))
              .build();
        });
  }

  @Override
  public QuorumHeardProto introduceQuorum(@Nullable RpcController controller, QuorumProto request)
      throws ServiceException {
    return ServedCalls.answer(
        () -> {
          callers.requireDaemon();
          DirectJournalStorage.introduceQuorum(node, request.getJournalId(), request.getUri());
          return QuorumHeardProto.getDefaultInstance();
        });
  }

  @Override
  public EventPagesProto listEvents(@Nullable RpcController controller, EventQueryProto query)
      throws ServiceException {
    return ServedCalls.answer(
        () -> {
          callers.requireDaemon();
          MetadataGuard guard =
              MetadataGuard.of(DirectJournalStorage.find(node, query.getJournalId()));
          return guard.histories().answer(query, guard.smallFiles().roots());
        });
  }
}
