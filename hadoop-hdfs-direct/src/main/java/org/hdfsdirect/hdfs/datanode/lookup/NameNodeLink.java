package org.hdfsdirect.hdfs.datanode.lookup;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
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
import org.apache.hadoop.thirdparty.com.google.common.hash.Hasher;
import org.apache.hadoop.thirdparty.com.google.common.hash.Hashing;
import org.hdfsdirect.hdfs.lookup.ReplicaRepairProtocol;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The way to one NameNode, which may turn out to run stock. */
final class NameNodeLink implements NameNodes.Link, Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(NameNodeLink.class);
  private static final Duration STOCK_RETRY = Duration.ofMinutes(10);
  private static final Duration TIMEOUT = Duration.ofSeconds(20);

  /** Hadoop logs in at most once a minute, so more attempts would only fill the log. */
  private static final Duration LOGIN_RETRY = Duration.ofMinutes(1);

  private static final int LOGIN_ATTEMPTS = 3;

  /** More than this are dropped; the NameNode repeats an order that gets no answer. */
  private static final int MAX_WAITING = 1024;

  private final BlockingQueue<VerdictProto> verdicts = new LinkedBlockingQueue<>(MAX_WAITING);

  private final InetSocketAddress address;
  private final DaemonProxy<ReplicaRepairProtocol> proxy;
  private final FailureLog failures = new FailureLog(LOG);
  private final AtomicInteger failedLogins = new AtomicInteger();
  private final AtomicBoolean saidStock = new AtomicBoolean();
  private volatile long silentUntilNanos = System.nanoTime();

  /** Of the list of suspects that the NameNode holds, if that is known. */
  private volatile OptionalLong heldDigest = OptionalLong.empty();

  NameNodeLink(InetSocketAddress address, UserGroupInformation user, Configuration daemonConf)
      throws IOException {
    this.address = address;
    proxy = DaemonProxy.to(ReplicaRepairProtocol.class, address, user, daemonConf, TIMEOUT);
  }

  @Override
  public Optional<LocateResponseProto> locate(LocateRequestProto request) {
    return call(nameNode -> nameNode.locate(null, request));
  }

  private <T> Optional<T> call(DaemonProxy.Call<ReplicaRepairProtocol, T> call) {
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

  /** The suspects cross the network only if the NameNode has another list. */
  @Override
  public Optional<CheckInResponseProto> checkIn(
      String datanodeUuid, Optional<List<Long>> suspects) {
    List<VerdictProto> waiting = new ArrayList<>();
    verdicts.drainTo(waiting, MAX_WAITING);
    CheckInRequestProto.Builder request =
        CheckInRequestProto.newBuilder().setDatanodeUuid(datanodeUuid).addAllVerdicts(waiting);
    long digest = suspects.map(NameNodeLink::digestOf).orElse(0L);
    if (suspects.isPresent() && !heldDigest.equals(OptionalLong.of(digest))) {
      request.getSuspectsBuilder().addAllBlockIds(suspects.get()).setDigest(digest);
    }
    Optional<CheckInResponseProto> orders =
        call(nameNode -> nameNode.checkIn(null, request.build()));
    // An earlier release keeps no list, and need not get the same one again.
    heldDigest =
        orders
            .map(
                answer ->
                    OptionalLong.of(
                        answer.hasSuspectsDigest() ? answer.getSuspectsDigest() : digest))
            .orElse(OptionalLong.empty());
    return orders;
  }

  @Override
  public void post(VerdictProto verdict) {
    verdicts.offer(verdict);
  }

  private static long digestOf(List<Long> blockIds) {
    Hasher digest = Hashing.farmHashFingerprint64().newHasher();
    blockIds.forEach(digest::putLong);
    return blockIds.isEmpty() ? 0 : digest.hash().asLong();
  }

  /** A NameNode that has restarted may be on another jar, and knows no suspects. */
  void forgetRefusal() {
    heldDigest = OptionalLong.empty();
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
              + " peers damage is left to stock. It said: {}",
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
