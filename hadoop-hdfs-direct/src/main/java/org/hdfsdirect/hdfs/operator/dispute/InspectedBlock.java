package org.hdfsdirect.hdfs.operator.dispute;

import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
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

  /** Empty for one that came after the NameNode listed the block. */
  Optional<Holder> holder(String uuid) {
    return holders.stream().filter(holder -> holder.uuid().equals(uuid)).findFirst();
  }

  String nameOf(String uuid) {
    return holder(uuid).map(Holder::name).orElse(uuid);
  }
}
