package org.hdfsdirect.hdfs.datanode.sweep;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.thirdparty.com.google.common.base.Ticker;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** Anybody who may read a block can send a warning, so each replica heeds few in a minute. */
final class WarningLimit {
  private static final int MAX_REPLICAS = 16_384;

  private final int perMinute;
  private final Cache<ReplicaId, AtomicInteger> warnings;

  WarningLimit(int perMinute, Ticker clock) {
    this.perMinute = perMinute;
    warnings =
        CacheBuilder.newBuilder()
            .ticker(clock)
            .maximumSize(MAX_REPLICAS)
            .expireAfterWrite(Duration.ofMinutes(1))
            .build();
  }

  boolean admits(ReplicaId replica) {
    // Not computeIfAbsent, which would start the minute anew with each warning.
    AtomicInteger earlier = warnings.asMap().putIfAbsent(replica, new AtomicInteger(1));
    return earlier == null || earlier.incrementAndGet() <= perMinute;
  }
}
