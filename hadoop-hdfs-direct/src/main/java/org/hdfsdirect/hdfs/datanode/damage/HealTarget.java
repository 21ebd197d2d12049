package org.hdfsdirect.hdfs.datanode.damage;

import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;

/** The replica that fixes belong to, and the layout under which their checksums were made. */
public record HealTarget(StoredReplica replica, SectorLayout layout) {
  public static HealTarget of(OpenReplica replica) {
    return new HealTarget(replica.stored(), replica.layout());
  }
}
