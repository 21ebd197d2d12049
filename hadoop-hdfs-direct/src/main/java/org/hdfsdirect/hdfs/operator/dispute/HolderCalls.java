package org.hdfsdirect.hdfs.operator.dispute;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.proto.ScrubProtos.InspectRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.InspectResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveResponseProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.scrub.ScrubProtocol;

/** The command's calls to the holders of a file's blocks. No data comes here. */
final class HolderCalls {
  /** A call reads a whole block, and may fetch its other copies. */
  private static final Duration TIMEOUT = Duration.ofMinutes(10);

  private final DistributedFileSystem fs;

  HolderCalls(DistributedFileSystem fs) {
    this.fs = fs;
  }

  /** Asks one holder after another, and fails with the last one's reason. */
  InspectedBlock inspect(LocatedBlock block) throws IOException {
    List<Holder> holders = Holder.allOf(block);
    String reason = "it has no replica";
    for (Holder holder : holders) {
      try {
        InspectResponseProto found = inspect(block, holder, false);
        if (found.hasGenerationStamp()) {
          return new InspectedBlock(block, holders, found);
        }
        reason = "it is open, has just changed, or has no checksums";
      } catch (IOException failure) {
        if (failure instanceof RemoteException remote
            && remote.unwrapRemoteException() instanceof AccessControlException denied) {
          throw denied;
        }
        reason = holder.name() + ": " + FailureText.ofNewCall(failure);
      }
    }
    throw new IOException(reason);
  }

  InspectResponseProto inspect(LocatedBlock block, Holder holder, boolean settled)
      throws IOException {
    InspectRequestProto request =
        InspectRequestProto.newBuilder()
            .setPoolId(block.getBlock().getBlockPoolId())
            .setBlockId(block.getBlock().getBlockId() + holder.index())
            .setOnlyIfListed(settled)
            .setAcceptsAsItIs(settled)
            .build();
    return call(holder, node -> node.inspect(null, request));
  }

  ResolveResponseProto resolve(
      InspectedBlock block, Holder holder, ResolveRequestProto.Builder order) throws IOException {
    ResolveRequestProto request =
        order
            .setPoolId(block.located().getBlock().getBlockPoolId())
            .setBlockId(block.id() + holder.index())
            .setGenerationStamp(block.found().getGenerationStamp())
            .build();
    return call(holder, node -> node.resolve(null, request));
  }

  Optional<DatanodeInfo> liveNode(String uuid) throws IOException {
    return Arrays.stream(fs.getDataNodeStats(HdfsConstants.DatanodeReportType.LIVE))
        .filter(node -> node.getDatanodeUuid().equals(uuid))
        .findAny();
  }

  <T> T call(Holder holder, DaemonProxy.Call<ScrubProtocol, T> call) throws IOException {
    InetSocketAddress address =
        NetUtils.createSocketAddr(
            holder.node().getIpcAddr(fs.getClient().getConf().isConnectToDnViaHostname()));
    try (DaemonProxy<ScrubProtocol> link =
        DaemonProxy.to(
            ScrubProtocol.class,
            address,
            UserGroupInformation.getCurrentUser(),
            fs.getConf(),
            TIMEOUT)) {
      return link.call(call);
    }
  }
}
