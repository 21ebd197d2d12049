package org.hdfsdirect.hdfs.operator.dispute;

import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.proto.ScrubProtos.InspectResponseProto;

/** One block or block group, with what a holder found when it compared all live copies. */
record InspectedBlock(LocatedBlock located, List<Holder> holders, InspectResponseProto found) {
  long id() {
    return located.getBlock().getBlockId();
  }

  String name() {
    return located.getBlock().getBlockName();
  }

  boolean isDisputed() {
    return found.getRangesCount() > 0;
  }

  /** Whether copies that agree with each other fail their fingerprints. */
  boolean failsAsAWhole() {
    return !isDisputed() && found.getFailingUuidsCount() > 0 && !found.getLacksACopy();
  }

  InspectionReport.BlockProof proof() {
    InspectionReport.ProofState state;
    if (found.getFailingUuidsCount() > 0) {
      state = InspectionReport.ProofState.FAILS;
    } else if (!found.hasProvenSeconds()) {
      state = InspectionReport.ProofState.UNPROVEN;
    } else {
      state =
          found.getProvenSeconds() == 0
              ? InspectionReport.ProofState.PROVEN
              : InspectionReport.ProofState.UNCHANGED;
    }
    return new InspectionReport.BlockProof(
        name(),
        state,
        state == InspectionReport.ProofState.UNCHANGED
            ? Wording.instant(Instant.ofEpochSecond(found.getProvenSeconds()))
            : null,
        found.getFailingUuidsList().stream().map(this::nameOf).sorted().toList());
  }

  /** Empty for one that came after the NameNode listed the block. */
  Optional<Holder> holder(String uuid) {
    return holders.stream().filter(holder -> holder.uuid().equals(uuid)).findFirst();
  }

  String nameOf(String uuid) {
    return holder(uuid).map(Holder::name).orElse(uuid);
  }
}
