package org.hdfsdirect.hdfs.operator.status;

import org.apache.hadoop.hdfs.server.namenode.DirectSuperuser;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.ipc.StandbyException;
import org.apache.hadoop.thirdparty.com.google.common.base.CaseFormat;
import org.apache.hadoop.thirdparty.com.google.common.base.Strings;
import org.apache.hadoop.thirdparty.protobuf.RpcController;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPagesProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.AuditProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.AuditedProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.NameNodeFactsProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.PlacesProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.PlacesRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.ScrubCommandProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.ScrubCommandResultProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusResponseProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReceiptProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.hdfsdirect.hdfs.protocol.CallerCheck;
import org.hdfsdirect.hdfs.protocol.ServedCalls;
import org.hdfsdirect.hdfs.status.StatusProtocol;
import org.hdfsdirect.hdfs.status.WearReportProtocol;
import org.jspecify.annotations.Nullable;

/** Checks each caller of the NameNode's two status protocols. */
record StatusServer(StatusBoard board, FSNamesystem namesystem, CallerCheck dataNodes)
    implements StatusProtocol, WearReportProtocol {

  @Override
  public StatusResponseProto getClusterStatus(
      @Nullable RpcController controller, StatusRequestProto request) throws ServiceException {
    return ServedCalls.answer(
        () -> {
          DirectSuperuser.checkReader(namesystem, "directStatus");
          return StatusResponseProto.newBuilder()
              .setJson(PublicJson.write(board.status(StatusAsker.of(request, board.fileSystem()))))
              .build();
        });
  }

  @Override
  public NameNodeFactsProto getNameNodeFacts(
      @Nullable RpcController controller, StatusRequestProto request) throws ServiceException {
    return ServedCalls.answer(
        () -> {
          DirectSuperuser.checkReader(namesystem, "directStatus");
          return board.facts();
        });
  }

  @Override
  public ScrubCommandResultProto commandScrub(
      @Nullable RpcController controller, ScrubCommandProto command) throws ServiceException {
    return ServedCalls.answer(
        () -> {
          DirectSuperuser.check(namesystem, "directScrub");
          boolean changed = board.obey(command);
          DirectSuperuser.audit(
              namesystem, "directScrub", "--" + Wording.name(command.getAction()));
          return ScrubCommandResultProto.newBuilder().setChanged(changed).build();
        });
  }

  @Override
  public EventSourcesProto getEventSources(
      @Nullable RpcController controller, EventSourcesRequestProto request)
      throws ServiceException {
    return forEventReader(true, () -> board.eventSources(request));
  }

  @Override
  public EventPagesProto listEvents(@Nullable RpcController controller, EventQueryProto query)
      throws ServiceException {
    return forEventReader(false, () -> board.events().list(query));
  }

  @Override
  public PlacesProto placeBlocks(@Nullable RpcController controller, PlacesRequestProto request)
      throws ServiceException {
    return forEventReader(true, () -> board.events().place(request));
  }

  /** Only a caller who may give the command can have it entered. */
  @Override
  public AuditedProto audit(@Nullable RpcController controller, AuditProto request)
      throws ServiceException {
    return ServedCalls.answer(
        () -> {
          requireActive();
          String operation =
              "direct"
                  + CaseFormat.UPPER_UNDERSCORE.to(
                      CaseFormat.UPPER_CAMEL, request.getCommand().name());
          if (request.getCommand() == AuditProto.Command.RECOVER_LEASE) {
            DirectSuperuser.checkWriter(namesystem, request.getSubject());
          } else {
            DirectSuperuser.check(namesystem, operation);
          }
          DirectSuperuser.audit(namesystem, operation, Strings.emptyToNull(request.getSubject()));
          return AuditedProto.getDefaultInstance();
        });
  }

  private <T> T forEventReader(boolean onlyIfActive, CallableRaisingIOE<T> answer)
      throws ServiceException {
    return ServedCalls.answer(
        () -> {
          DirectSuperuser.checkReader(namesystem, "directEvents");
          if (onlyIfActive) {
            requireActive();
          }
          return answer.apply();
        });
  }

  private void requireActive() throws StandbyException {
    if (namesystem.isInStandbyState()) {
      throw new StandbyException("it is not active");
    }
  }

  @Override
  public WearReceiptProto reportWear(@Nullable RpcController controller, WearReportProto report)
      throws ServiceException {
    return ServedCalls.answer(
        () -> {
          dataNodes.requireDaemon();
          board.take(report);
          return WearReceiptProto.getDefaultInstance();
        });
  }
}
