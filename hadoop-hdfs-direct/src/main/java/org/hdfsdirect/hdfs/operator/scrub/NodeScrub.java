package org.hdfsdirect.hdfs.operator.scrub;

import java.io.Closeable;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.apache.hadoop.ipc.RemoteException;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DryRunProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubProgressProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.StopScrubRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.StopScrubResponseProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.scrub.ScrubProtocol;
import org.jspecify.annotations.Nullable;

/**
 * The command's end of one DataNode's scrub. Its calls run apart and hold no lock, so a DataNode
 * that hangs holds up no other.
 */
final class NodeScrub implements Closeable {
  /** A DataNode that is silent for this many polls in a row is given up. */
  private static final int MAX_FAILURES = 5;

  private final String name;
  private final DaemonProxy<ScrubProtocol> link;
  private final ScrubRequestProto template;
  private final Deque<Long> unsent = new ArrayDeque<>();
  private CompletableFuture<?> call = CompletableFuture.completedFuture(null);
  private ScrubProgressProto progress = ScrubProgressProto.getDefaultInstance();
  private @Nullable String problem;
  private long sent;
  private boolean started;
  private int failures;
  private volatile boolean knowsDryRuns;

  NodeScrub(String name, DaemonProxy<ScrubProtocol> link, ScrubRequestProto template) {
    this.name = name;
    this.link = link;
    this.template = template;
  }

  synchronized void add(long blockId) {
    if (problem == null) {
      unsent.add(blockId);
    }
  }

  synchronized int unsent() {
    return unsent.size();
  }

  synchronized boolean hasStarted() {
    return started;
  }

  synchronized boolean isOver() {
    return problem != null || progress.getFinished() || progress.getStopped();
  }

  synchronized ScrubProgressProto progress() {
    return progress;
  }

  /** Why not all of this DataNode's share was verified. */
  synchronized Optional<ScrubSummary.Problem> problem() {
    return Optional.ofNullable(problem)
        .or(() -> ScrubSummary.failuresOf(progress))
        .map(cause -> new ScrubSummary.Problem(name, cause));
  }

  /** Starts a poll, unless the last is still under way. */
  synchronized CompletableFuture<?> poll(boolean listingEnded, Executor callers) {
    if (call.isDone()) {
      long room = Math.max(0, ScrubProtocol.MAX_WAITING - progress.getReplicasWaiting());
      List<Long> batch = unsent.stream().limit(room).toList();
      ScrubRequestProto request =
          template.toBuilder()
              .setStarts(!started)
              .setFirstIndex(sent)
              .addAllBlockIds(batch)
              .setLastBatch(listingEnded && batch.size() == unsent.size())
              .build();
      call = CompletableFuture.runAsync(() -> send(request), callers);
    }
    return call;
  }

  /** Stops our own scrub, or any if the template names none, once the last call has ended. */
  synchronized CompletableFuture<?> stop(Executor callers) {
    call = call.thenRunAsync(this::sendStop, callers);
    return call;
  }

  CompletableFuture<?> announceDryRun(Executor callers) {
    return CompletableFuture.runAsync(this::sendAnnouncement, callers);
  }

  @Override
  public void close() {
    link.close();
  }

  /** An earlier release would take a dry run for a real one, so it gets none. */
  private boolean sendAnnouncement() {
    try {
      link.call(node -> node.announceDryRun(null, DryRunProto.getDefaultInstance()));
      knowsDryRuns = true;
    } catch (IOException failure) {
      if (!knowsDryRuns) {
        giveUp(failure);
      }
    }
    return knowsDryRuns;
  }

  private void send(ScrubRequestProto request) {
    if (request.getDryRun() && !knowsDryRuns && !sendAnnouncement()) {
      return;
    }
    try {
      ScrubProgressProto answer = link.call(node -> node.scrub(null, request));
      synchronized (this) {
        progress = answer;
        started = true;
        failures = 0;
        sent += request.getBlockIdsCount();
        request.getBlockIdsList().forEach(any -> unsent.remove());
      }
    } catch (IOException failure) {
      synchronized (this) {
        // One that has hung for a whole time-out gets a second chance, and no more.
        failures += failure instanceof SocketTimeoutException ? MAX_FAILURES / 2 + 1 : 1;
        if (failure instanceof RemoteException || failures >= MAX_FAILURES) {
          giveUp(failure);
        }
      }
    }
  }

  private void sendStop() {
    StopScrubRequestProto.Builder request =
        StopScrubRequestProto.newBuilder().setPoolId(template.getPoolId());
    if (template.hasScrubId()) {
      request.setScrubId(template.getScrubId());
    }
    try {
      StopScrubResponseProto response = link.call(node -> node.stopScrub(null, request.build()));
      synchronized (this) {
        progress = response.hasProgress() ? response.getProgress() : progress;
      }
    } catch (IOException failure) {
      if (template.hasScrubId() || !FailureText.meansStock(failure)) {
        giveUp(failure);
      }
    }
  }

  private synchronized void giveUp(IOException failure) {
    if (FailureText.meansStock(failure)) {
      problem = "it runs stock HDFS";
    } else if (FailureText.meansEarlierRelease(failure)) {
      problem = "it runs an earlier release, which has no dry run";
    } else {
      problem =
          failure instanceof SocketTimeoutException ? "it hangs" : FailureText.describe(failure);
    }
    unsent.clear();
  }
}
