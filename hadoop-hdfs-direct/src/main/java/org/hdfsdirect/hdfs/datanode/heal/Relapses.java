package org.hdfsdirect.hdfs.datanode.heal;

import java.time.Duration;
import java.util.List;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** Counts how often each page was healed of late, to spot those that do not stay so. */
final class Relapses {
  private static final int MAX_PAGES = 16_384;
  private static final Duration REMEMBERED = Duration.ofDays(1);

  private final int maxHealsPerPage;
  private final Cache<Page, Integer> heals =
      CacheBuilder.newBuilder().maximumSize(MAX_PAGES).expireAfterWrite(REMEMBERED).build();

  Relapses(int maxHealsPerPage) {
    this.maxHealsPerPage = maxHealsPerPage;
  }

  /** Notes one healing, and tells whether any of its pages has now had too many. */
  boolean tooManyAfter(StoredReplica replica, List<SectorFix> fixes) {
    // A good re-read may only mean a fault on the way from the disk.
    long[] pages =
        fixes.stream()
            .filter(fix -> fix.rung() != Rung.REREAD)
            .mapToLong(fix -> fix.offset() / ReplicaFile.PAGE_BYTES)
            .distinct()
            .toArray();
    boolean tooMany = false;
    for (long page : pages) {
      Page key = new Page(replica.volume().getStorageID(), replica.id(), page);
      tooMany |= heals.asMap().merge(key, 1, Integer::sum) > maxHealsPerPage;
    }
    return tooMany;
  }

  private record Page(String storageId, ReplicaId replica, long index) {}
}
