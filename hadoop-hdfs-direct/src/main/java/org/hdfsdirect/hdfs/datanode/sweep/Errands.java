package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.hdfsdirect.hdfs.datanode.damage.Agenda;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.Duty;
import org.hdfsdirect.hdfs.datanode.damage.HealTarget;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodes;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.Budget;
import org.hdfsdirect.hdfs.support.threads.FailureLog;

/** Carries out the ledger's tasks, within the rates that all of a DataNode's volumes share. */
public record Errands(
    DamageLedger ledger,
    Healer healer,
    Sweeper sweeper,
    Trials trials,
    NameNodes nameNodes,
    Budget healBudget,
    Budget sweepBudget,
    FailureLog failures) {
  /** Writes one batch, and returns its bytes. */
  long heal(Agenda.Task task) throws IOException {
    LongAdder bytesWritten = new LongAdder();
    Optional<HealTarget> target =
        ledger
            .ask(task.replica().key(), (record, now) -> record.fixes().oldestTarget())
            .flatMap(found -> found);
    if (target.isPresent()) {
      healer.healBatch(target.get(), bytesWritten);
    }
    return bytesWritten.sum();
  }

  void sweep(Agenda.Task task, SweepPace pace) throws IOException {
    ExtendedBlockId block = task.replica().key();
    if (!ledger.ask(block, (record, now) -> record.begin(task.duty(), now)).orElse(false)) {
      return;
    }
    boolean ordered = task.duty() == Duty.ORDER;
    if (trials.isObserving()) {
      observe(task.replica(), ordered, pace);
      return;
    }
    boolean mayBeMarked = ledger.ask(block, (record, now) -> record.mayBeMarked()).orElse(false);
    SweepResult result = SweepResult.skipped(task.replica());
    try {
      result =
          sweeper.sweep(
              task.replica(),
              ByteRange.ALL,
              ordered ? SweepMode.ORDERED : SweepMode.ON_SUSPICION,
              pace);
    } catch (IOException | RuntimeException failure) {
      if (Thread.currentThread().isInterrupted()) {
        throw failure;
      }
      failures.failed("Cannot sweep " + task.replica(), failure);
    } finally {
      // Besides a NameNode that asked, one that was told of the damage wants the good news.
      if (ordered || (mayBeMarked && result.outcome() == SweepResult.Outcome.WHOLE)) {
        nameNodes.post(result.toVerdict());
      }
      ledger.tell(block, (record, now) -> record.end());
    }
  }

  /** What the ledger knew ends with the trial, since nothing is going to be healed or reported. */
  private void observe(ReplicaId replica, boolean ordered, SweepPace pace) throws IOException {
    try {
      trials.run(replica, ordered, pace);
    } catch (IOException | RuntimeException failure) {
      if (Thread.currentThread().isInterrupted()) {
        throw failure;
      }
      failures.failed("Cannot try " + replica, failure);
    } finally {
      ledger.forget(replica.key());
      // On this verdict a NameNode that heals waits no longer, and does not ask again.
      if (ordered) {
        nameNodes.post(
            SweepResult.nothingRead(replica, SweepResult.Outcome.UNCHECKABLE).toVerdict());
      }
    }
  }
}
