package org.hdfsdirect.hdfs.datanode.lookup;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateResponseProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Asks who else holds a block. Answers are shared and kept for a while, so a NameNode hears of a
 * block once however many of its sectors are bad.
 */
public final class ReplicaLocator {
  private static final Logger LOG = LoggerFactory.getLogger(ReplicaLocator.class);
  private static final Duration KEPT = Duration.ofSeconds(30);
  private static final Duration RECENT = Duration.ofSeconds(1);
  private static final Duration LONGEST_LEISURE = Duration.ofMinutes(1);
  private static final Duration NAP = Duration.ofMillis(100);
  private static final Answer SILENCE = new Answer(Optional.empty(), false, false, false);
  private static final int TRIES_PER_TIMEOUT = 8;
  private static final int MAX_KEPT = 4096;

  private final Replicas replicas;
  private final NameNodes nameNodes;
  private final DaemonClock clock;
  private final Duration timeout;

  private final Cache<ReplicaId, Lookup> lookups =
      CacheBuilder.newBuilder().maximumSize(MAX_KEPT).build();

  private final Executor callers;

  /**
   * @param callers Hadoop's RPC client can block far longer than a reader should wait, so it runs
   *     apart
   */
  public ReplicaLocator(
      Replicas replicas, NameNodes nameNodes, Executor callers, Duration timeout) {
    this.replicas = replicas;
    this.nameNodes = nameNodes;
    this.callers = callers;
    this.timeout = timeout;
    clock = replicas.clock();
  }

  public Optional<Placement> locate(ReplicaId replica) {
    return locate(replica, KEPT);
  }

  /** For when the kept answer did not help: the replicas may have moved. */
  public Optional<Placement> locateAfresh(ReplicaId replica) {
    return locate(replica, RECENT);
  }

  /** For a decision that stands, and so must know of a DataNode that has only just come back. */
  public Optional<Placement> locateNow(ReplicaId replica) {
    return locate(replica, Duration.ZERO);
  }

  /** Whether the latest lookup found that the active NameNode has no such block. Makes no call. */
  public boolean wasDisowned(ReplicaId replica) {
    Lookup lookup = lookups.getIfPresent(replica);
    return lookup != null && lookup.answer().isDone() && lookup.answer().join().disowned();
  }

  /** For a scrub, which has time: it waits while the NameNodes are busy or away. */
  public Optional<Placement> locateAtLeisure(ReplicaId replica, SweepPace pace) throws IOException {
    LocateRequestProto request = requestFor(replica).setForScrub(true).build();
    long endNanos = clock.nanos() + LONGEST_LEISURE.toNanos();
    while (true) {
      Answer answer = await(start(request), timeout.toNanos());
      if ((answer.heard() && !answer.busy()) || clock.nanos() >= endNanos) {
        return answer.placement();
      }
      for (long againNanos = clock.nanos() + RECENT.toNanos(); clock.nanos() < againNanos; ) {
        clock.sleep(NAP.toNanos());
        pace.after(0);
      }
    }
  }

  private Optional<Placement> locate(ReplicaId replica, Duration maxAge) {
    Lookup lookup =
        lookups
            .asMap()
            .compute(
                replica,
                (key, kept) ->
                    kept != null && kept.serves(maxAge, clock.nanos())
                        ? kept
                        : start(requestFor(key).build()));
    return await(lookup, lookup.startNanos() + timeout.toNanos() - clock.nanos()).placement();
  }

  private static Answer await(Lookup lookup, long nanos) {
    try {
      return lookup.answer().get(nanos, TimeUnit.NANOSECONDS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException failure) {
      LOG.debug("A lookup got no answer", failure);
    }
    return SILENCE;
  }

  private Lookup start(LocateRequestProto request) {
    try {
      return new Lookup(clock.nanos(), CompletableFuture.supplyAsync(() -> ask(request), callers));
    } catch (RejectedExecutionException tooMany) {
      return new Lookup(clock.nanos(), CompletableFuture.completedFuture(SILENCE));
    }
  }

  private Answer ask(LocateRequestProto request) {
    try {
      Answer answer = askEach(request);
      for (int tries = 1;
          tries < TRIES_PER_TIMEOUT && answer.busy() && !request.getForScrub();
          tries++) {
        // Waiting here holds one of the few callers, which is what throttles this DataNode.
        clock.sleep(timeout.toNanos() / TRIES_PER_TIMEOUT);
        answer = askEach(request);
      }
      return answer;
    } catch (IOException | RuntimeException failure) {
      LOG.debug("Cannot locate block {}", request.getBlockId(), failure);
      return SILENCE;
    }
  }

  private static LocateRequestProto.Builder requestFor(ReplicaId replica) {
    return LocateRequestProto.newBuilder()
        .setPoolId(replica.poolId())
        .setBlockId(replica.blockId());
  }

  private Answer askEach(LocateRequestProto request) throws IOException {
    boolean heard = false;
    boolean busy = false;
    boolean disowned = false;
    // A standby may not have heard of the block yet, so only the active one can disown it.
    boolean active = nameNodes.activeOf(request.getPoolId()).isPresent();
    for (NameNodes.Link link : nameNodes.ofPool(request.getPoolId())) {
      LocateResponseProto response = link.locate(request).orElse(null);
      if (response != null && response.hasBlock()) {
        return new Answer(
            Optional.of(Placement.of(response, replicas.uuid().orElse(""))), true, false, false);
      } else if (response != null) {
        heard = true;
        busy |= response.getBusy();
        disowned |= active && !response.getBusy();
      }
      active = false;
    }
    return new Answer(Optional.empty(), heard, busy, disowned);
  }

  /**
   * @param heard whether any NameNode answered
   * @param busy whether one was over its rate limit
   * @param disowned whether the active one has no such block
   */
  private record Answer(
      Optional<Placement> placement, boolean heard, boolean busy, boolean disowned) {}

  private record Lookup(long startNanos, CompletableFuture<Answer> answer) {

    /** A call that hangs is not repeated, and a fruitless one is repeated soon. */
    boolean serves(Duration maxAge, long nowNanos) {
      if (!answer.isDone()) {
        return true;
      }
      return nowNanos - startNanos
          < (answer.join().placement().isPresent() ? maxAge : RECENT).toNanos();
    }
  }
}
