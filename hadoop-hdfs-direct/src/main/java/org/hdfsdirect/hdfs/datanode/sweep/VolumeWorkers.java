package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.damage.Agenda;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;
import org.hdfsdirect.hdfs.support.threads.Lanes;

/** Hands what the ledger calls for to each volume's worker, and to the NameNodes. */
public final class VolumeWorkers {
  private final Errands errands;
  private final DamageReports reports;
  private final DaemonClock clock;
  private final Lanes lanes;
  private final Map<String, VolumeWorker> workers = new ConcurrentSkipListMap<>();

  public VolumeWorkers(Errands errands, DamageReports reports, DaemonClock clock, Lanes lanes) {
    this.errands = errands;
    this.reports = reports;
    this.clock = clock;
    this.lanes = lanes;
  }

  public Chore.Worker of(FsVolumeSpi volume) {
    return workerOf(volume.getStorageID());
  }

  /** Waits for no disk and no NameNode. */
  public void review() throws IOException {
    Agenda agenda = errands.ledger().review();
    agenda.tasks().keySet().forEach(this::workerOf);
    workers.forEach(
        (storageId, worker) -> worker.follow(agenda.tasks().getOrDefault(storageId, List.of())));
    // Stock would not know of them.
    reports.send(errands.trials().isObserving() ? List.of() : agenda.owed());
  }

  private VolumeWorker workerOf(String storageId) {
    return workers.computeIfAbsent(storageId, any -> new VolumeWorker(errands, clock, lanes));
  }
}
