package org.hdfsdirect.hdfs.operator.scrub;

import java.io.IOException;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.compare.Agreement;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.sweep.SweepResult;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** What a scrub does to each replica. */
record ReplicaScrub(DataNodeRepair repair, boolean compares, boolean dryRun)
    implements ScrubJob.Work {
  @Override
  public ScrubFinding scrub(ReplicaId replica, SweepPace pace) throws IOException {
    Replicas replicas = repair.replicas();
    // A move or a deletion takes the replica off the list first, and its files afterwards.
    boolean fileGone =
        replicas
            .findSealed(replica.key())
            .filter(held -> !held.dataFile().exists() && replicas.isCurrent(held))
            .isPresent();
    SweepResult sweep =
        dryRun || !repair.heals()
            ? repair.trials().run(replica, false, pace)
            : repair.sweeper().sweepMedium(replica, pace);
    return new ScrubFinding(
        sweep,
        // A comparison stores fingerprints, and has the copies that fail theirs corrected.
        compares && !dryRun && sweep.outcome() == SweepResult.Outcome.WHOLE
            ? compare(replica, pace)
            : Agreement.NOT_DUE,
        fileGone && replicas.find(replica.key()).isEmpty());
  }

  @Override
  public Agreement compare(ReplicaId replica, SweepPace pace) throws IOException {
    return repair.comparison().scrub(replica, pace);
  }
}
