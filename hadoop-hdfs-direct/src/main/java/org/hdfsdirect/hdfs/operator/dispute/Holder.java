package org.hdfsdirect.hdfs.operator.dispute;

import java.util.List;
import java.util.stream.IntStream;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;

/**
 * A DataNode with a replica of one block.
 *
 * @param index of its internal block in an erasure-coded group, or zero
 */
record Holder(DatanodeInfo node, int index) {
  static List<Holder> allOf(LocatedBlock block) {
    DatanodeInfo[] nodes = block.getLocations();
    return IntStream.range(0, nodes.length)
        .mapToObj(
            at ->
                new Holder(
                    nodes[at],
                    block instanceof LocatedStripedBlock group ? group.getBlockIndices()[at] : 0))
        .toList();
  }

  String uuid() {
    return node.getDatanodeUuid();
  }

  /** As the status names it. */
  String name() {
    return node.getXferAddr();
  }

  boolean answersTo(String word) {
    return List.of(uuid(), name(), node.getXferAddr(true), node.getIpAddr(), node.getHostName())
        .contains(word);
  }
}
