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
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.ipc.RpcNoSuchProtocolException;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.authorize.AuthorizationException;
import org.hdfsdirect.hdfs.lookup.ReplicaRepairProtocol;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.DisputeProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The way to one NameNode, which may turn out to run stock. */
public final class NameNodeLink implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(NameNodeLink.class);
  private static final Duration STOCK_RETRY = Duration.ofMinutes(10);
  private static final Duration TIMEOUT = Duration.ofSeconds(20);

  /** Hadoop logs in at most once a minute, so more attempts would only fill the log. */
  private static final Duration LOGIN_RETRY = Duration.ofMinutes(1);

  private static final int LOGIN_ATTEMPTS = 3;

  /** More than this are dropped; the NameNode repeats an order that gets no answer. */
  private static final int MAX_WAITING = 1024;

  private final BlockingQueue<VerdictProto> verdicts = new LinkedBlockingQueue<>(MAX_WAITING);
  private final PendingDisputes disputes = new PendingDisputes(MAX_WAITING, System::nanoTime);
  private final InetSocketAddress address;
  private final DaemonProxy<ReplicaRepairProtocol> proxy;
  private final FailureLog failures = new FailureLog(LOG);
  private final AtomicInteger failedLogins = new AtomicInteger();
  private final AtomicBoolean saidStock = new AtomicBoolean();
  private volatile long silentUntilNanos = System.nanoTime();

  NameNodeLink(InetSocketAddress address, UserGroupInformation user, Configuration daemonConf)
      throws IOException {
    this.address = address;
    proxy = DaemonProxy.to(ReplicaRepairProtocol.class, address, user, daemonConf, TIMEOUT);
  }

  /** Empty if the NameNode is down, busy or stock. */
  public <T> Optional<T> call(DaemonProxy.Call<ReplicaRepairProtocol, T> call) {
    if (System.nanoTime() - silentUntilNanos < 0) {
      return Optional.empty();
    }
    try {
      T response = proxy.call(call);
      saidStock.set(false);
      failedLogins.set(0);
      return Optional.of(response);
    } catch (IOException failure) {
      if (failure instanceof RemoteException remote && isRefusal(remote)) {
        noteRefusal(remote);
      } else {
        failures.failed("Cannot ask NameNode " + address + " for peers or orders", failure);
      }
      if (FailureText.meansLoginFailed(failure)
          && failedLogins.incrementAndGet() >= LOGIN_ATTEMPTS) {
        silentUntilNanos = System.nanoTime() + LOGIN_RETRY.toNanos();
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
            .addAllDisputes(disputes.list())
            .build();
    Optional<CheckInResponseProto> orders = call(nameNode -> nameNode.checkIn(null, request));
    orders.ifPresent(answered -> disputes.delivered(request.getDisputesList()));
    return orders;
  }

  void post(VerdictProto verdict) {
    verdicts.offer(verdict);
  }

  void post(DisputeProto dispute) {
    disputes.add(dispute);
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
    proxy.close();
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
}
