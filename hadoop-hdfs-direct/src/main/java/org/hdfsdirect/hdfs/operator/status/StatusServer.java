package org.hdfsdirect.hdfs.operator.status;

import org.apache.hadoop.hdfs.server.namenode.DirectSuperuser;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.thirdparty.protobuf.RpcController;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.proto.StatusProtos.NameNodeFactsProto;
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
          DirectSuperuser.check(namesystem, "directStatus");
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
          DirectSuperuser.check(namesystem, "directStatus");
          return board.facts();
        });
  }

  @Override
  public ScrubCommandResultProto commandScrub(
      @Nullable RpcController controller, ScrubCommandProto command) throws ServiceException {
    return ServedCalls.answer(
        () -> {
          DirectSuperuser.check(namesystem, "directScrub");
          return ScrubCommandResultProto.newBuilder().setChanged(board.obey(command)).build();
        });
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
