package org.hdfsdirect.hdfs.operator.scrub;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.function.LongSupplier;
import org.hdfsdirect.hdfs.datanode.compare.Agreement;
import org.hdfsdirect.hdfs.datanode.damage.Duty;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.sweep.Chore;
import org.hdfsdirect.hdfs.datanode.sweep.VolumeWorkers;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubProgressProto;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.Budget;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One run through some of a DataNode's replicas. Each volume's worker does its share, at its own
 * rate.
 */
final class ScrubJob {
  /** How long a scrub in the foreground goes on after its command has gone quiet. */
  static final Duration LEASE = Duration.ofMinutes(2);

  private static final Logger LOG = LoggerFactory.getLogger(ScrubJob.class);
  private static final Duration NAP = Duration.ofMillis(100);

  private final FailureLog failures = new FailureLog(LOG);
  private final Plan plan;
  private final Work work;
  private final Lanes background;
  private final LongSupplier nanoClock;
  private final Observer observer;
  private final Map<String, Lane> lanes = new HashMap<>();
  private final ScrubProgressProto.Builder progress;
  private long replicasNamed;
  private long renewedNanos;
  private boolean inputEnded;
  private boolean finishing;

  /**
   * What a job is told.
   *
   * @param leased whether it stops by itself when it is not renewed
   * @param earlier the counts from which it goes on
   */
  record Plan(
      String id,
      long bytesPerSecond,
      Duration stallLimit,
      boolean leased,
      ScrubProgressProto earlier) {}

  interface Work {
    ScrubFinding scrub(ReplicaId replica, SweepPace pace) throws IOException;

    Agreement compare(ReplicaId replica, SweepPace pace) throws IOException;
  }

  interface Observer {
    /** Called under the job's lock, and never once it has been stopped. */
    default void done(ReplicaId replica, ScrubProgressProto progress) {}

    /** Runs before the job counts as finished. */
    void finishing(ScrubJob job);
  }

  ScrubJob(Plan plan, Work work, Lanes background, LongSupplier nanoClock, Observer observer) {
    this.plan = plan;
    this.work = work;
    this.background = background;
    this.nanoClock = nanoClock;
    this.observer = observer;
    progress =
        plan.earlier().toBuilder()
            .clearReplicasWaiting()
            .setBytesTotal(plan.earlier().getBytesDone());
    renewedNanos = nanoClock.getAsLong();
  }

  String id() {
    return plan.id();
  }

  synchronized long replicasNamed() {
    return replicasNamed;
  }

  /** Empty for a replica that has gone since the command looked it up. */
  synchronized void add(Optional<StoredReplica> named, VolumeWorkers workers) {
    replicasNamed++;
    named.ifPresentOrElse(
        replica ->
            add(Replicas.pathOf(replica.volume()), workers.of(replica.volume()), replica.id()),
        () -> progress.setReplicasSkipped(progress.getReplicasSkipped() + 1));
  }

  synchronized void add(String volume, Chore.Worker worker, ReplicaId replica) {
    if (!isRunning()) {
      return;
    }
    Lane lane = lanes.computeIfAbsent(volume, any -> new Lane(worker));
    progress.setBytesTotal(progress.getBytesTotal() + replica.lengthBytes());
    if (lane.abandoned) {
      countFailures(lane, 1, volume);
      return;
    }
    progress.setReplicasWaiting(progress.getReplicasWaiting() + 1);
    lane.waiting.add(replica);
    if (!lane.busy) {
      lane.busy = true;
      worker.add(plan.leased() ? Duty.COMMANDED_SCRUB : Duty.ROUTINE_SCRUB, lane);
    }
  }

  synchronized void endInput() {
    inputEnded = true;
    finishIfDone();
  }

  synchronized void renewLease() {
    if (!isStopped()) {
      renewedNanos = nanoClock.getAsLong();
    }
  }

  synchronized void stop() {
    progress.setStopped(true);
    lanes.values().forEach(lane -> lane.waiting.clear());
  }

  synchronized boolean isRunning() {
    return !finishing && !isStopped();
  }

  synchronized ScrubProgressProto progress() {
    return progress.build();
  }

  synchronized boolean hangs() {
    return lanes.values().stream().anyMatch(Lane::hangs);
  }

  /** Whether nothing on the volume was left out. */
  synchronized boolean gotThrough(String volume) {
    Lane lane = lanes.get(volume);
    return lane == null || !lane.failed;
  }

  /** For a scrub that somebody is waiting for. The worker of such a volume stays where it is. */
  synchronized void abandonHungVolumes() {
    lanes.forEach(
        (volume, lane) -> {
          if (lane.hangs()) {
            long left = lane.waiting.size() + (lane.inReplica ? 1L : 0L);
            countFailures(lane, left, volume + ": the disk hangs");
            progress.setReplicasWaiting(progress.getReplicasWaiting() - left);
            lane.waiting.clear();
            lane.abandoned = true;
            lane.busy = false;
          }
        });
    finishIfDone();
  }

  private synchronized boolean isStopped() {
    if (plan.leased() && !finishing && nanoClock.getAsLong() - renewedNanos > LEASE.toNanos()) {
      stop();
    }
    return progress.getStopped();
  }

  private synchronized void finishIfDone() {
    if (inputEnded && lanes.values().stream().noneMatch(lane -> lane.busy) && isRunning()) {
      finishing = true;
      background.start("end of scrub", this, this::finish);
    }
  }

  private void finish() {
    try {
      observer.finishing(this);
    } finally {
      synchronized (this) {
        progress.setFinished(true);
      }
    }
  }

  private synchronized void countFailures(Lane lane, long replicas, String failure) {
    lane.failed = true;
    progress.setReplicasFailed(progress.getReplicasFailed() + replicas);
    if (!progress.hasFirstFailure()) {
      progress.setFirstFailure(failure);
    }
  }

  /** The work on one volume. All but the worker's second looks are guarded by the job. */
  private final class Lane implements Chore {
    private final Chore.Worker worker;
    private final Queue<ReplicaId> waiting = new ArrayDeque<>();
    private final SecondLooks secondLooks = new SecondLooks(nanoClock);
    private final Budget rate = new Budget(plan.bytesPerSecond());
    private boolean busy;
    private boolean inReplica;
    private boolean abandoned;
    private boolean failed;
    private long bytesLeftInReplica;

    Lane(Chore.Worker worker) {
      this.worker = worker;
    }

    @Override
    public boolean step(Rest rest) throws IOException {
      if (!hasWork()) {
        return false;
      }
      SweepPace pace = bytes -> pace(bytes, rest);
      Optional<SecondLooks.Look> look = secondLooks.takeDue();
      ReplicaId replica = look.isPresent() ? null : next();
      if (replica != null) {
        scrub(replica, pace);
      } else if (look.isPresent()) {
        lookAgain(look.get(), pace);
      } else {
        rest.until(nanoClock.getAsLong() + NAP.toNanos());
      }
      return hasWork();
    }

    /** More urgent work on the volume counts as moving. */
    boolean hangs() {
      return busy && nanoClock.getAsLong() - worker.movedNanos() > plan.stallLimit().toNanos();
    }

    private boolean hasWork() {
      synchronized (ScrubJob.this) {
        busy = !isOver() && !(waiting.isEmpty() && secondLooks.isEmpty());
        finishIfDone();
        return busy;
      }
    }

    private @Nullable ReplicaId next() {
      synchronized (ScrubJob.this) {
        ReplicaId replica = waiting.poll();
        inReplica = replica != null;
        bytesLeftInReplica = replica == null ? 0 : replica.lengthBytes();
        return replica;
      }
    }

    private void scrub(ReplicaId replica, SweepPace pace) {
      Runnable count;
      try {
        ScrubFinding finding = work.scrub(replica, pace);
        secondLooks.consider(replica, finding.comparison());
        count = () -> finding.addTo(progress);
      } catch (IOException | RuntimeException failure) {
        count =
            () -> {
              failures.failed("Cannot scrub " + replica, failure);
              countFailures(this, 1, replica + ": " + FailureText.describe(failure));
            };
      }
      synchronized (ScrubJob.this) {
        if (!isOver()) {
          count.run();
          advance(bytesLeftInReplica);
          inReplica = false;
          progress.setReplicasWaiting(progress.getReplicasWaiting() - 1);
          observer.done(replica, progress.build());
        }
      }
    }

    private void lookAgain(SecondLooks.Look look, SweepPace pace) {
      try {
        Agreement found = look.found().followedBy(work.compare(look.replica(), pace));

        synchronized (ScrubJob.this) {
          ScrubFinding.count(look.found(), -1, progress);
          ScrubFinding.count(found, 1, progress);
        }
      } catch (IOException | RuntimeException failure) {
        LOG.debug("Cannot compare {} again; the first finding stands", look.replica(), failure);
      }
    }

    /** Rests a little at a time, so that a slow scrub still stops soon. */
    private void pace(long bytes, Rest rest) throws IOException {
      advance(bytes);
      long untilNanos = rate.spend(bytes, nanoClock.getAsLong());
      do {
        rest.until(Math.min(untilNanos, nanoClock.getAsLong() + NAP.toNanos()));
        synchronized (ScrubJob.this) {
          if (isOver()) {
            throw new IOException("The scrub was stopped");
          }
        }
      } while (nanoClock.getAsLong() < untilNanos);
    }

    private void advance(long bytes) {
      synchronized (ScrubJob.this) {
        long step = Math.min(bytes, bytesLeftInReplica);
        bytesLeftInReplica -= step;
        progress.setBytesDone(progress.getBytesDone() + step);
      }
    }

    private boolean isOver() {
      return abandoned || isStopped();
    }
  }
}
