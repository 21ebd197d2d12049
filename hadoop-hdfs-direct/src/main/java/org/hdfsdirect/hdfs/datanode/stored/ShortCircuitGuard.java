package org.hdfsdirect.hdfs.datanode.stored;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.sweep.Sweeper;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A short-circuit reader opens a replica's files itself, and so gets no repair. Damage that no
 * sweep has looked into is dealt with first. What a sweep could not mend is no reason to hold the
 * reader up: the rest is sound, and the client's own check stops it at the lost bytes.
 */
public record ShortCircuitGuard(
    Replicas replicas, DamageLedger ledger, Sweeper sweeper, LiveSettings live) {
  private static final Logger LOG = LoggerFactory.getLogger(ShortCircuitGuard.class);
  private static final Duration BUDGET = Duration.ofSeconds(5);

  /** Never refuses, since a client does not free the shared-memory slot of a refused request. */
  public void beforePassingDescriptors(ExtendedBlock block) {
    StoredReplica replica = awaitingSweep(block).orElse(null);
    if (replica == null) {
      return;
    }
    try {
      new TimedSweep(sweeper, BUDGET).makesWhole(replica.id());
    } catch (IOException | RuntimeException failure) {
      LOG.debug("Cannot verify {}; the sweep that it awaits will say why", block, failure);
    }
  }

  /** The legacy client asks in one of the DataNode's few RPC handlers, which must not wait. */
  public void beforeNamingPaths(ExtendedBlock block) throws IOException {
    if (awaitingSweep(block).isPresent()) {
      throw new IOException(block + " is damaged here; read it through the DataNode");
    }
  }

  private Optional<StoredReplica> awaitingSweep(ExtendedBlock block) {
    return replicas
        .find(ExtendedBlockId.fromExtendedBlock(block))
        .filter(
            replica ->
                live.heals()
                    && ledger.has(
                        replica,
                        record -> record.isSuspect() ? record.awaitsSweep() : record.isOrdered()));
  }
}
