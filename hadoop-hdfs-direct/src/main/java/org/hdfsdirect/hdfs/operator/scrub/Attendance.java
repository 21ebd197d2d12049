package org.hdfsdirect.hdfs.operator.scrub;

import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;

/** Tells a DataNode that is missing from one that the operator has taken away. */
public final class Attendance {
  private final Set<String> liveNames;

  public Attendance(List<? extends DatanodeInfo> live) {
    liveNames = live.stream().map(Attendance::nameOf).collect(Collectors.toSet());
  }

  /** One that is only entering maintenance still serves its replicas, unless it is dead. */
  public static boolean isExcused(DatanodeInfo node, boolean alive) {
    return alive ? node.isInMaintenance() : node.isMaintenance();
  }

  /** Whether it was decommissioned, or another has come under its name at a new address. */
  public boolean hasLeft(DatanodeInfo dead) {
    return dead.isDecommissioned() || liveNames.contains(nameOf(dead));
  }

  static String nameOf(DatanodeInfo node) {
    return node.getHostName() + ":" + node.getXferPort();
  }
}
