package org.hdfsdirect.hdfs.operator.scrub;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubProgressProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubRequestProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.scrub.ScrubProtocol;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;
import org.jspecify.annotations.Nullable;

/** Drives one scrub on many DataNodes, in rounds. Used once, from one thread. */
public final class ClusterScrub implements Closeable {
  private static final int THREADS = 32;
  private static final int MAX_DATANODES = 100_000;

  /** Bounds the command's memory, however large the tree. */
  private static final int MAX_UNSENT = 500_000;

  private static final Duration MAX_LISTING_PER_ROUND = Duration.ofSeconds(1);
  private static final Duration MAX_WAIT_PER_ROUND = Duration.ofSeconds(1);
  private static final Duration BETWEEN_ANNOUNCEMENTS = Duration.ofSeconds(15);
  private static final Duration TIMEOUT = Duration.ofSeconds(20);

  private final DistributedFileSystem fs;
  private final ScrubRequestProto.Builder template;
  private final UserGroupInformation user;
  private final Map<String, NodeScrub> nodes = new LinkedHashMap<>();
  private final List<ScrubSummary.Problem> absent = new ArrayList<>();
  private final ExecutorService callers =
      DaemonThreads.pool("scrub command", THREADS, MAX_DATANODES);
  private final long startNanos = System.nanoTime();
  private @Nullable ReplicaListing listing;
  private long estimatedBytes;
  private boolean stopped;
  private @Nullable Long announcedNanos;

  public ClusterScrub(DistributedFileSystem fs, String poolId) throws IOException {
    this.fs = fs;
    template = ScrubRequestProto.newBuilder().setPoolId(poolId);
    user = UserGroupInformation.getCurrentUser();
  }

  public void skipComparison() {
    template.setSkipsComparison(true);
  }

  public void takeOnlyKnownDamage() {
    template.setOnlyKnownDamage(true);
  }

  /** Call before planning. */
  public void makeDryRun() {
    template.setDryRun(true);
  }

  /** Needs no listing, and so includes the blocks that only snapshots hold. */
  public void planWholePool(long bytesPerSecond) throws IOException {
    template
        .setScrubId(UUID.randomUUID().toString())
        .setBytesPerSecond(bytesPerSecond)
        .setWholePool(true);
    Attendance attendance = new Attendance(enlistLiveNodes());
    for (DatanodeInfo dead : fs.getDataNodeStats(HdfsConstants.DatanodeReportType.DEAD)) {
      if (!attendance.hasLeft(dead) && !Attendance.isExcused(dead, false)) {
        absent.add(new ScrubSummary.Problem(Attendance.nameOf(dead), "it is dead"));
      }
    }
  }

  public void planPath(Path path, long bytesPerSecond) throws IOException {
    template.setScrubId(UUID.randomUUID().toString()).setBytesPerSecond(bytesPerSecond);
    estimatedBytes = fs.getContentSummary(path).getSpaceConsumed();
    listing = new ReplicaListing(fs, path);
  }

  /** Stops whatever scrub is running, and returns on how many DataNodes there was one. */
  public long stopAny() throws IOException {
    enlistLiveNodes();
    stop();
    return nodes.values().stream().filter(node -> node.progress().getStopped()).count();
  }

  /** Hands out more work and gathers progress. Returns whether another round is needed. */
  public boolean round() throws IOException {
    boolean listed = listMore();
    if (template.getDryRun()) {
      announceDryRun();
    }
    try {
      onActiveNodes(node -> node.poll(listed, callers))
          .get(MAX_WAIT_PER_ROUND.toMillis(), TimeUnit.MILLISECONDS);
    } catch (TimeoutException someAreSlow) {
      return !stopped;
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    } catch (ExecutionException bug) {
      throw new IOException(bug.getCause());
    }
    if (nodes.values().stream().anyMatch(node -> node.progress().getStopped())) {
      stop();
    }
    return !stopped && !(listed && nodes.values().stream().allMatch(NodeScrub::isOver));
  }

  public void stop() {
    stopped = true;
    onActiveNodes(node -> node.stop(callers)).join();
  }

  public ScrubSummary summary() {
    boolean allHandedOut = (listing == null || listing.hasEnded()) && unsent() == 0;
    List<ScrubProgressProto> shares = nodes.values().stream().map(NodeScrub::progress).toList();
    return ScrubSummary.of(
        shares,
        stopped,
        Duration.ofNanos(System.nanoTime() - startNanos),
        (int) nodes.values().stream().filter(NodeScrub::hasStarted).count(),
        allHandedOut
            ? 0
            : Math.max(
                0,
                estimatedBytes
                    - shares.stream().mapToLong(ScrubProgressProto::getBytesTotal).sum()),
        listing == null ? 0 : listing.blocksWithoutReplica(),
        Stream.concat(
                nodes.values().stream().flatMap(node -> node.problem().stream()), absent.stream())
            .toList());
  }

  /** Leaves nothing running, even after a failure. */
  @Override
  public void close() {
    onActiveNodes(
            node ->
                node.hasStarted() ? node.stop(callers) : CompletableFuture.completedFuture(null))
        .join();
    callers.shutdown();
    nodes.values().forEach(NodeScrub::close);
  }

  /**
   * Every DataNode hears of a dry run before any begins, and until all have ended. One that is
   * asked for sectors would otherwise heal the damage that it then sees in its own.
   */
  private void announceDryRun() throws IOException {
    boolean first = announcedNanos == null;
    if (announcedNanos != null
        && System.nanoTime() - announcedNanos < BETWEEN_ANNOUNCEMENTS.toNanos()) {
      return;
    }
    announcedNanos = System.nanoTime();
    if (first) {
      enlistLiveNodes();
    }
    CompletableFuture<?>[] calls =
        nodes.values().stream()
            .map(node -> node.announceDryRun(callers))
            .toArray(CompletableFuture<?>[]::new);
    if (first) {
      CompletableFuture.allOf(calls).join();
    }
  }

  private boolean listMore() throws IOException {
    if (listing == null) {
      return true;
    }
    long deadlineNanos = System.nanoTime() + MAX_LISTING_PER_ROUND.toNanos();
    long unsent = unsent();
    while (!listing.hasEnded() && unsent < MAX_UNSENT && System.nanoTime() - deadlineNanos < 0) {
      for (ReplicaListing.Replica replica : listing.step()) {
        enlist(replica.holder()).add(replica.blockId());
        unsent++;
      }
    }
    return listing.hasEnded();
  }

  /** Returns them all, with those in maintenance, which are left alone. */
  private List<DatanodeInfo> enlistLiveNodes() throws IOException {
    List<DatanodeInfo> live = List.of(fs.getDataNodeStats(HdfsConstants.DatanodeReportType.LIVE));
    for (DatanodeInfo node : live) {
      if (!Attendance.isExcused(node, true)) {
        enlist(node);
      }
    }
    return live;
  }

  private NodeScrub enlist(DatanodeInfo node) throws IOException {
    NodeScrub scrub = nodes.get(node.getDatanodeUuid());
    if (scrub == null) {
      InetSocketAddress address =
          NetUtils.createSocketAddr(
              node.getIpcAddr(fs.getClient().getConf().isConnectToDnViaHostname()));
      scrub =
          new NodeScrub(
              Attendance.nameOf(node),
              DaemonProxy.to(ScrubProtocol.class, address, user, fs.getConf(), TIMEOUT),
              template.build());
      nodes.put(node.getDatanodeUuid(), scrub);
    }
    return scrub;
  }

  private CompletableFuture<?> onActiveNodes(Function<NodeScrub, CompletableFuture<?>> call) {
    return CompletableFuture.allOf(
        nodes.values().stream()
            .filter(node -> !node.isOver())
            .map(call)
            .toArray(CompletableFuture<?>[]::new));
  }

  private long unsent() {
    return nodes.values().stream().mapToLong(NodeScrub::unsent).sum();
  }
}
