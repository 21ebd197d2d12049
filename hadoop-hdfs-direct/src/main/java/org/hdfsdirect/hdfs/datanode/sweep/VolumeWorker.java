package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;
import org.hdfsdirect.hdfs.datanode.damage.Agenda;
import org.hdfsdirect.hdfs.datanode.damage.Duty;
import org.hdfsdirect.hdfs.support.threads.Budget;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.jspecify.annotations.Nullable;

/**
 * Does all of one volume's background work, on one lane and in order of {@link Duty}. Long work
 * rests every few hundred kilobytes, and what is more urgent runs inside that rest. So the stack
 * holds at most one piece of work for each duty.
 */
final class VolumeWorker implements Chore.Worker {
  /** While readers need repairs, heals get a tenth of the disk's time. */
  private static final long SPARING_NANOS_PER_SECOND = 100_000_000;

  private static final Duration NAP = Duration.ofMillis(50);

  private final Errands errands;
  private final DaemonClock clock;
  private final Lanes lanes;
  private final Budget diskTime = new Budget(SPARING_NANOS_PER_SECOND);

  @GuardedBy("this")
  private final Map<Duty, Deque<Agenda.Task>> tasks = new EnumMap<>(Duty.class);

  @GuardedBy("this")
  private final Map<Duty, Deque<Chore>> chores = new EnumMap<>(Duty.class);

  private volatile long movedNanos;
  private volatile boolean working;
  private volatile long healsRestUntilNanos;
  private volatile long sparingUntilNanos;
  private volatile long sweepsRestUntilNanos;

  VolumeWorker(Errands errands, DaemonClock clock, Lanes lanes) {
    this.errands = errands;
    this.clock = clock;
    this.lanes = lanes;
  }

  /** Replaces the tasks that it has not begun. Does not wait. */
  synchronized void follow(List<Agenda.Task> due) {
    tasks.clear();
    due.forEach(task -> tasks.computeIfAbsent(task.duty(), any -> new ArrayDeque<>()).add(task));
    if (!due.isEmpty() || chores.values().stream().anyMatch(waiting -> !waiting.isEmpty())) {
      lanes.start("worker", this, this::work);
    }
  }

  @Override
  public synchronized void add(Duty duty, Chore chore) {
    chores.computeIfAbsent(duty, any -> new ArrayDeque<>()).add(chore);
    lanes.start("worker", this, this::work);
  }

  @Override
  public long movedNanos() {
    return working ? movedNanos : clock.nanos();
  }

  private void work() throws IOException {
    movedNanos = clock.nanos();
    working = true;
    try {
      rest(null, 0);
    } finally {
      working = false;
    }
  }

  /**
   * Works on what is more urgent than the interrupted duty, until there is none and the time has
   * come.
   */
  private void rest(@Nullable Duty interrupted, long untilNanos) throws IOException {
    while (true) {
      movedNanos = clock.nanos();
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException();
      } else if (!workOnce(interrupted)) {
        long leftNanos = untilNanos - clock.nanos();
        if (leftNanos <= 0) {
          return;
        }
        clock.sleep(Math.min(leftNanos, NAP.toNanos()));
      }
    }
  }

  private boolean workOnce(@Nullable Duty interrupted) throws IOException {
    for (Duty duty : Duty.values()) {
      if (duty == interrupted) {
        break;
      }
      Agenda.Task task = takeTask(duty);
      Chore chore = task == null ? takeChore(duty) : null;
      if (task != null && duty == Duty.HEAL) {
        heal(task);
      } else if (task != null) {
        errands.sweep(
            task,
            bytes -> {
              sweepsRestUntilNanos = errands.sweepBudget().spend(bytes, clock.nanos());
              rest(duty, sweepsRestUntilNanos);
            });
      } else if (chore == null) {
        continue;
      } else if (chore.step(nanos -> rest(duty, nanos))) {
        add(duty, chore);
      }
      return true;
    }
    return false;
  }

  private void heal(Agenda.Task task) throws IOException {
    long startNanos = clock.nanos();
    long bytes = errands.heal(task);
    long now = clock.nanos();
    healsRestUntilNanos = errands.healBudget().spend(bytes, now);
    sparingUntilNanos = task.givesWay() ? diskTime.spend(now - startNanos, now) : now;
  }

  private synchronized Agenda.@Nullable Task takeTask(Duty duty) {
    Deque<Agenda.Task> due = tasks.get(duty);
    if (due == null || due.isEmpty()) {
      return null;
    }
    long notBeforeNanos =
        duty != Duty.HEAL
            ? sweepsRestUntilNanos
            : Math.max(healsRestUntilNanos, due.getFirst().givesWay() ? sparingUntilNanos : 0);
    return clock.nanos() >= notBeforeNanos ? due.removeFirst() : null;
  }

  private synchronized @Nullable Chore takeChore(Duty duty) {
    Deque<Chore> waiting = chores.get(duty);
    return waiting == null ? null : waiting.poll();
  }
}
