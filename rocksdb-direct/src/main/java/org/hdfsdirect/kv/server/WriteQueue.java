package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import org.apache.ratis.thirdparty.com.google.common.base.Throwables;
import org.apache.ratis.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.hdfsdirect.kv.data.ConditionalWrite;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.io.Worker;
import org.hdfsdirect.kv.rpc.KvProtocol;

/**
 * The one way of a write into the leader's log. Writes that arrive while an entry is under way
 * share the next one. A conditional write goes alone, and is decided when all before it are
 * applied, so nothing comes between the decision and its entry.
 */
final class WriteQueue implements AutoCloseable {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(200);
  private static final int FRAMING_BYTES = 32;

  private record Waiting(ConditionalWrite request, CompletableFuture<Long> index) {
    boolean isPlain() {
      return request.reads().isEmpty();
    }

    long sizeBytes() {
      return FRAMING_BYTES
          + request.write().mutations().stream()
              .mapToLong(each -> FRAMING_BYTES + each.sizeBytes())
              .sum();
    }
  }

  private final Consensus consensus;
  private final AppliedProgress progress;
  private final TransactionJudge judge;
  private final MergeGate gate;
  private final Worker worker;

  /** Bounded by the calls that a replica takes at once. */
  private final Queue<Waiting> queue = new ConcurrentLinkedQueue<>();

  WriteQueue(
      ReplicaContext context,
      Consensus consensus,
      AppliedProgress progress,
      TransactionJudge judge) {
    this.consensus = consensus;
    this.progress = progress;
    this.judge = judge;
    gate = new MergeGate(context);
    worker = new Worker("kv-writes " + context.id());
  }

  void start() {
    gate.start(consensus::members);
    worker.start(this::writeNext);
  }

  /** Gives the index of the write's entry, or {@link KvProtocol#REFUSED}. */
  CompletableFuture<Long> add(ConditionalWrite request) throws IOException {
    consensus.requireLeader();
    Waiting waiting = new Waiting(request, new CompletableFuture<>());
    queue.add(waiting);
    worker.wake();
    return waiting.index;
  }

  /** After the server has closed, which ends the calls that are still waiting. */
  @Override
  public void close() {
    worker.close();
    gate.close();
  }

  private Duration writeNext() {
    List<Waiting> group = takeGroup();
    try {
      if (!group.isEmpty()) {
        write(group);
      }
    } catch (IOException | RuntimeException e) {
      group.forEach(each -> each.index.completeExceptionally(e));
    }
    return queue.isEmpty() ? POLL_INTERVAL : Duration.ZERO;
  }

  private List<Waiting> takeGroup() {
    List<Waiting> group = new ArrayList<>();
    long sizeBytes = 0;
    for (Waiting next = queue.peek(); next != null; next = queue.peek()) {
      sizeBytes += next.sizeBytes();
      if (!group.isEmpty()
          && (!next.isPlain() || !group.get(0).isPlain() || sizeBytes > Limits.PAGE_BYTES)) {
        break;
      }
      group.add(queue.remove());
    }
    return group;
  }

  private void write(List<Waiting> group) throws IOException {
    long term = consensus.info().getCurrentTerm();
    Waiting first = group.get(0);
    List<LogCommand.Write> writes = group.stream().map(each -> each.request.write()).toList();
    if (!first.isPlain() && !accepts(first.request)) {
      await(consensus.submit(first.request.refusal(), term), term);
      first.index.complete(KvProtocol.REFUSED);
    } else if (writes.size() > 1 && gate.isOpen()) {
      long index = await(consensus.submit(new LogCommand.Merged(writes), term), term);
      group.forEach(each -> each.index.complete(index));
    } else {
      writeApart(group, term);
    }
  }

  private void writeApart(List<Waiting> group, long term) throws IOException {
    List<CompletableFuture<Long>> entries = new ArrayList<>();
    for (Waiting each : group) {
      entries.add(consensus.submit(each.request.write(), term));
    }
    // Even after a failure, none may still be under way when the next group begins.
    await(CompletableFuture.allOf(entries.toArray(CompletableFuture<?>[]::new)), term);
    for (int i = 0; i < group.size(); i++) {
      group.get(i).index.complete(entries.get(i).join());
    }
  }

  /** A leader that is ready has committed all that earlier terms will ever commit. */
  private boolean accepts(ConditionalWrite request) throws IOException {
    if (!consensus.info().isLeaderReady()
        || !progress.await(consensus.commitIndex(), POLL_INTERVAL)) {
      throw new IOException("not the leader, or not up to date yet");
    }
    return judge.accepts(request);
  }

  /** It has no time limit, because an entry can still be logged for as long as its term lasts. */
  private <T> T await(CompletableFuture<T> entry, long term) throws IOException {
    while (true) {
      try {
        return Uninterruptibles.getUninterruptibly(entry, POLL_INTERVAL);
      } catch (ExecutionException e) {
        throw new IOException(Throwables.getRootCause(e).getMessage(), e);
      } catch (TimeoutException e) {
        consensus.requireLeader();
        if (worker.isStopping() || consensus.info().getCurrentTerm() != term) {
          throw new IOException("no majority answered in time", e);
        }
      }
    }
  }
}
