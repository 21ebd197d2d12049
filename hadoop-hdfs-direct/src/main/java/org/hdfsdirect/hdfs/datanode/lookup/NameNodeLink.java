package org.hdfsdirect.hdfs.datanode.lookup;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CommonConfigurationKeysPublic;
import org.apache.hadoop.io.retry.RetryPolicies;
import org.apache.hadoop.ipc.ProtobufRpcEngine2;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.ipc.RpcNoSuchProtocolException;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.authorize.AuthorizationException;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.hdfsdirect.hdfs.lookup.ReplicaRepairProtocol;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.DisputeProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The way to one NameNode, which may turn out to run stock. */
public final class NameNodeLink implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(NameNodeLink.class);
  private static final Duration STOCK_RETRY = Duration.ofMinutes(10);
  private static final int RPC_TIMEOUT_MILLIS = 20_000;

  /** More than this are dropped; the NameNode repeats an order that gets no answer. */
  private static final int MAX_WAITING = 1024;

  private final BlockingQueue<VerdictProto> verdicts = new LinkedBlockingQueue<>(MAX_WAITING);
  private final BlockingQueue<DisputeProto> disputes = new LinkedBlockingQueue<>(MAX_WAITING);
  private final InetSocketAddress address;
  private final ReplicaRepairProtocol proxy;
  private final AtomicBoolean saidStock = new AtomicBoolean();
  private volatile long silentUntilNanos = System.nanoTime();

  NameNodeLink(InetSocketAddress address, UserGroupInformation user, Configuration daemonConf)
      throws IOException {
    this.address = address;
    Configuration conf = new Configuration(daemonConf);
    conf.setInt(
        CommonConfigurationKeysPublic.IPC_CLIENT_CONNECT_MAX_RETRIES_ON_SOCKET_TIMEOUTS_KEY, 0);
    RPC.setProtocolEngine(conf, ReplicaRepairProtocol.class, ProtobufRpcEngine2.class);
    proxy =
        RPC.getProtocolProxy(
                ReplicaRepairProtocol.class,
                RPC.getProtocolVersion(ReplicaRepairProtocol.class),
                address,
                user,
                conf,
                NetUtils.getDefaultSocketFactory(conf),
                RPC_TIMEOUT_MILLIS,
                RetryPolicies.TRY_ONCE_THEN_FAIL)
            .getProxy();
  }

  /** Empty if the NameNode is down, busy or stock. */
  public <T> Optional<T> call(Call<T> call) {
    if (System.nanoTime() - silentUntilNanos < 0) {
      return Optional.empty();
    }
    try {
      T response = call.on(proxy);
      saidStock.set(false);
      return Optional.of(response);
    } catch (ServiceException failure) {
      if (failure.getCause() instanceof RemoteException remote && isRefusal(remote)) {
        noteRefusal(remote);
      } else {
        LOG.debug("No answer from NameNode {}", address, failure);
      }
      return Optional.empty();
    }
  }

  /** Brings the NameNode what has been posted, and returns its orders. */
  public Optional<CheckInResponseProto> checkIn(String datanodeUuid) {
    CheckInRequestProto request =
        CheckInRequestProto.newBuilder()
            .setDatanodeUuid(datanodeUuid)
            .addAllVerdicts(drain(verdicts))
            .addAllDisputes(drain(disputes))
            .build();
    return call(nameNode -> nameNode.checkIn(null, request));
  }

  void post(VerdictProto verdict) {
    verdicts.offer(verdict);
  }

  void post(DisputeProto dispute) {
    if (!disputes.contains(dispute)) {
      disputes.offer(dispute);
    }
  }

  private static <T> List<T> drain(BlockingQueue<T> queue) {
    List<T> drained = new ArrayList<>();
    queue.drainTo(drained, MAX_WAITING);
    return drained;
  }

  /** A NameNode that has restarted may be on another jar. */
  void forgetRefusal() {
    silentUntilNanos = System.nanoTime();
  }

  @Override
  public void close() {
    RPC.stopProxy(proxy);
  }

  private void noteRefusal(RemoteException refusal) {
    silentUntilNanos = System.nanoTime() + STOCK_RETRY.toNanos();
    if (!saidStock.getAndSet(true)) {
      LOG.warn(
          "NameNode {} runs stock HDFS or refuses this DataNode, so it names no peers. Without"
              + " peers only single flipped bits are mended. It said: {}",
          address,
          String.valueOf(refusal.getMessage()).lines().findFirst().orElse(""));
    }
  }

  private static boolean isRefusal(RemoteException remote) {
    return Stream.of(
            RpcNoSuchProtocolException.class,
            AuthorizationException.class,
            AccessControlException.class)
        .anyMatch(kind -> kind.getName().equals(remote.getClassName()));
  }

  /** One remote call. */
  public interface Call<T> {
    T on(ReplicaRepairProtocol nameNode) throws ServiceException;
  }
}
