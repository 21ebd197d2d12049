package org.hdfsdirect.hdfs.datanode.lookup;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateResponseProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Asks who else holds a block. Answers are shared and kept for a while, so a NameNode hears of a
 * block once however many of its sectors are bad.
 */
public final class ReplicaLocator implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(ReplicaLocator.class);
  private static final Duration KEPT = Duration.ofSeconds(30);
  private static final Duration RECENT = Duration.ofSeconds(1);
  private static final Duration LONGEST_LEISURE = Duration.ofMinutes(1);
  private static final int MAX_KEPT = 4096;
  private static final int THREADS = 4;
  private static final int MAX_QUEUED = 256;

  private final DataNode datanode;
  private final NameNodeLinks nameNodes;
  private final Duration timeout;
  private final Object leisure = new Object();
  private final Cache<ReplicaId, Lookup> lookups =
      CacheBuilder.newBuilder().maximumSize(MAX_KEPT).build();

  /** Hadoop's RPC client can block far longer than a reader should wait, so it runs apart. */
  private final ExecutorService callers = DaemonThreads.pool("replica lookup", THREADS, MAX_QUEUED);

  public ReplicaLocator(DataNode datanode, NameNodeLinks nameNodes, Duration timeout) {
    this.datanode = datanode;
    this.nameNodes = nameNodes;
    this.timeout = timeout;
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

  /**
   * For a scrub, which has time: it waits while the NameNodes are busy or away. A DataNode asks one
   * such question at a time, however many of its disks are at work.
   */
  public Optional<Placement> locateAtLeisure(ReplicaId replica, SweepPace pace) throws IOException {
    LocateRequestProto request = requestFor(replica).setForScrub(true).build();
    long endNanos = System.nanoTime() + LONGEST_LEISURE.toNanos();
    while (true) {
      synchronized (leisure) {
        Answer answer = askEach(request);
        if ((answer.heard() && !answer.busy()) || System.nanoTime() - endNanos > 0) {
          return answer.placement();
        }
        Uninterruptibles.sleepUninterruptibly(
            ThreadLocalRandom.current().nextLong(500, 1500), TimeUnit.MILLISECONDS);
      }
      pace.after(0);
    }
  }

  @Override
  public void close() {
    callers.shutdownNow();
  }

  private Optional<Placement> locate(ReplicaId replica, Duration maxAge) {
    try {
      Lookup lookup =
          lookups
              .asMap()
              .compute(
                  replica, (key, kept) -> kept != null && kept.serves(maxAge) ? kept : start(key));
      return lookup
          .answer()
          .get(timeout.toNanos() - lookup.ageNanos(), TimeUnit.NANOSECONDS)
          .placement();
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException | RejectedExecutionException failure) {
      LOG.debug("Cannot locate {}", replica, failure);
    }
    return Optional.empty();
  }

  private Lookup start(ReplicaId replica) {
    return new Lookup(
        System.nanoTime(), CompletableFuture.supplyAsync(() -> ask(replica), callers));
  }

  private Answer ask(ReplicaId replica) {
    LocateRequestProto request = requestFor(replica).build();
    try {
      Answer answer = askEach(request);
      if (answer.busy()) {
        // Waiting here holds one of the few callers, which is what throttles this DataNode.
        Thread.sleep(
            ThreadLocalRandom.current()
                .nextLong(timeout.toMillis() / 4, 3 * timeout.toMillis() / 4));
        answer = askEach(request);
      }
      return answer;
    } catch (InterruptedException stopping) {
      Thread.currentThread().interrupt();
    } catch (IOException | RuntimeException failure) {
      LOG.debug("Cannot locate {}", replica, failure);
    }
    return new Answer(Optional.empty(), false, false, false);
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
    boolean active = DirectDataNode.activeNameNode(datanode, request.getPoolId()).isPresent();
    for (NameNodeLink link : nameNodes.ofPool(request.getPoolId())) {
      LocateResponseProto response =
          link.call(nameNode -> nameNode.locate(null, request)).orElse(null);
      if (response != null && response.hasBlock()) {
        return new Answer(
            Optional.of(Placement.of(response, datanode.getDatanodeUuid())), true, false, false);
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
    long ageNanos() {
      return System.nanoTime() - startNanos;
    }

    /** A call that hangs is not repeated, and a fruitless one is repeated soon. */
    boolean serves(Duration maxAge) {
      if (!answer.isDone()) {
        return true;
      }
      return ageNanos() < (answer.join().placement().isPresent() ? maxAge : RECENT).toNanos();
    }
  }
}
