package org.hdfsdirect.hdfs.status;

import org.apache.hadoop.hdfs.server.namenode.DirectSuperuser;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.thirdparty.protobuf.RpcController;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.hdfsdirect.hdfs.admin.Callers;
import org.hdfsdirect.hdfs.admin.Calls;
import org.hdfsdirect.hdfs.admin.Json;
import org.hdfsdirect.hdfs.proto.StatusProtos.NameNodeFactsProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusResponseProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReceiptProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.jspecify.annotations.Nullable;

/** Checks each caller of the NameNode's two status protocols. */
record StatusServer(StatusBoard board, FSNamesystem namesystem, Callers dataNodes)
    implements StatusProtocol, WearReportProtocol {

  @Override
  public StatusResponseProto getClusterStatus(
      @Nullable RpcController controller, StatusRequestProto request) throws ServiceException {
    return Calls.answer(
        () -> {
          DirectSuperuser.check(namesystem, "directStatus");
          return StatusResponseProto.newBuilder().setJson(Json.write(board.status())).build();
        });
  }

  @Override
  public NameNodeFactsProto getNameNodeFacts(
      @Nullable RpcController controller, StatusRequestProto request) throws ServiceException {
    return Calls.answer(
        () -> {
          DirectSuperuser.check(namesystem, "directStatus");
          return board.facts();
        });
  }

  @Override
  public WearReceiptProto reportWear(@Nullable RpcController controller, WearReportProto report)
      throws ServiceException {
    return Calls.answer(
        () -> {
          dataNodes.requireDaemon();
          board.take(report);
          return WearReceiptProto.getDefaultInstance();
        });
  }
}
