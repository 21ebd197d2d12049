package org.hdfsdirect.hdfs.protocol;

import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.ipc.ProtobufRpcEngine2;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.thirdparty.protobuf.BlockingService;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.apache.hadoop.util.functional.CallableRaisingIOE;

/** The server's side of a {@link DaemonProxy}. */
public final class ServedCalls {
  private ServedCalls() {}

  /** Adds a protocol to one of Hadoop's servers. */
  public static void serve(
      Configuration conf, Class<?> protocol, BlockingService service, RPC.Server server) {
    RPC.setProtocolEngine(conf, protocol, ProtobufRpcEngine2.class);
    server.addProtocol(RPC.RpcKind.RPC_PROTOCOL_BUFFER, protocol, service);
  }

  /** Hands a failure to the caller under its own class name. */
  public static <T> T answer(CallableRaisingIOE<T> body) throws ServiceException {
    try {
      return body.apply();
    } catch (IOException failure) {
      throw new ServiceException(failure);
    }
  }
}
