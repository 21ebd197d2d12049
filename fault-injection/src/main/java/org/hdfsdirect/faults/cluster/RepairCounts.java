package org.hdfsdirect.faults.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** The repair metrics of a cluster's DataNodes at one moment. Stock ones have none. */
public final class RepairCounts {
  /** The rungs of the ladder, as the metrics spell them. */
  public static final List<String> RUNGS =
      List.of("Reread", "Peer", "Vote", "Search", "Decode", "Syndrome");

  private final List<JsonNode> beans;

  private RepairCounts(List<JsonNode> beans) {
    this.beans = beans;
  }

  public static RepairCounts of(LocalCluster cluster) throws IOException {
    Poll.pause(Jmx.MAX_AGE);
    List<JsonNode> beans = new ArrayList<>();
    for (Daemon dataNode : cluster.dataNodes()) {
      JsonNode bean = dataNode.jmx().bean("DirectRepair*");
      if (!bean.isMissingNode()) {
        beans.add(bean);
      }
    }
    return new RepairCounts(beans);
  }

  /** Whether every queued heal was done within the limit. */
  public static boolean awaitHeals(LocalCluster cluster, Duration limit) throws IOException {
    return Poll.within(limit, () -> of(cluster).sum("HealsPending") == 0);
  }

  public long sum(String metric) {
    return beans.stream().mapToLong(bean -> bean.required(metric).asLong()).sum();
  }

  /** The highest value on any one DataNode. */
  public long max(String metric) {
    return beans.stream().mapToLong(bean -> bean.required(metric).asLong()).max().orElse(0);
  }

  public long mendedBy(String rung) {
    return sum("SectorsMendedBy" + rung);
  }

  public long mended() {
    return RUNGS.stream().mapToLong(this::mendedBy).sum();
  }
}
