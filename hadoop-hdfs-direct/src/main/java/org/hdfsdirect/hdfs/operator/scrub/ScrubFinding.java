package org.hdfsdirect.hdfs.operator.scrub;

import org.hdfsdirect.hdfs.datanode.compare.Agreement;
import org.hdfsdirect.hdfs.datanode.sweep.SweepResult;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubProgressProto;

/**
 * What a scrub made of one replica.
 *
 * @param missing whether its block file was gone and could not be put back, so that it was dropped
 */
record ScrubFinding(SweepResult sweep, Agreement comparison, boolean missing) {
  void addTo(ScrubProgressProto.Builder progress) {
    progress.setSectorsMended(progress.getSectorsMended() + sweep.sectorsMended());
    if (sweep.corrected()) {
      progress.setReplicasCorrected(progress.getReplicasCorrected() + 1);
    }
    if (missing) {
      progress.setReplicasMissing(progress.getReplicasMissing() + 1);
    }
    switch (sweep.outcome()) {
      case WHOLE -> progress.setReplicasWhole(progress.getReplicasWhole() + 1);
      case DAMAGED -> progress.setReplicasDamaged(progress.getReplicasDamaged() + 1);
      case MENDABLE -> progress.setReplicasMendable(progress.getReplicasMendable() + 1);
      case SKIPPED, UNCHECKABLE -> progress.setReplicasSkipped(progress.getReplicasSkipped() + 1);
    }
    count(comparison, 1, progress);
  }

  /** A negative step takes back what a second look has outdated. */
  static void count(Agreement comparison, int step, ScrubProgressProto.Builder progress) {
    switch (comparison) {
      case NOT_DUE, AGREES -> {}
      case UNCOMPARED -> progress.setReplicasUncompared(progress.getReplicasUncompared() + step);
      case DISAGREES -> progress.setReplicasDisagreeing(progress.getReplicasDisagreeing() + step);
    }
  }
}
