package org.hdfsdirect.hdfs.datanode.heal;

import java.io.Closeable;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.support.settings.RepairSettings;
import org.hdfsdirect.hdfs.support.threads.ReaderPriority;
import org.hdfsdirect.hdfs.support.threads.WorkLanes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Empties the heal queue onto the disks, and gives up on replicas that will not stay healed. */
public final class Healer implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Healer.class);

  /** A batch shares one sync, but keeps others from healing the same replica. */
  private static final int MAX_BATCH_SECTORS = 4096;

  private final HealQueue queue;
  private final Replicas replicas;
  private final ReplicaDoor door;
  private final DamageRecorder damage;
  private final ReaderPriority readers;
  private final Relapses relapses;
  private final DataTransferThrottler throttler;

  private final WorkLanes volumes = new WorkLanes("healer");

  public Healer(
      RepairSettings settings,
      HealQueue queue,
      Replicas replicas,
      ReplicaDoor door,
      DamageRecorder damage,
      ReaderPriority readers) {
    this.queue = queue;
    this.replicas = replicas;
    this.damage = damage;
    this.readers = readers;
    this.door = door;
    relapses = new Relapses(settings.maxHealsPerPage());
    throttler = new DataTransferThrottler(settings.healBytesPerSecond());
  }

  /** Starts healing what is queued, each volume by itself, within the rate limit. */
  public void healQueued() {
    queue.targets().stream()
        .collect(Collectors.groupingBy(target -> target.replica().storageId()))
        .forEach(
            (storageId, targets) ->
                volumes.start(storageId, () -> targets.forEach(target -> heal(target, true))));
  }

  @Override
  public void close() {
    volumes.close();
  }

  /** Heals one replica at once. Returns false if any of its fixes did not reach the disk. */
  public boolean healNow(HealQueue.Target target) {
    return heal(target, false);
  }

  private boolean heal(HealQueue.Target target, boolean paced) {
    boolean healed = true;
    List<SectorFix> queued = queue.within(target, ByteRange.ALL);
    for (int first = 0; first < queued.size(); first += MAX_BATCH_SECTORS) {
      long lastOffset = queued.get(Math.min(queued.size(), first + MAX_BATCH_SECTORS) - 1).offset();
      long startNanos = System.nanoTime();
      LongAdder bytesWritten = new LongAdder();
      healed &=
          healBatch(
              target, new ByteRange(queued.get(first).offset(), lastOffset + 1), bytesWritten);
      if (paced) {
        readers.restAfter(System.nanoTime() - startNanos);
        throttler.throttle(bytesWritten.sum());
      }
    }
    return healed;
  }

  private boolean healBatch(HealQueue.Target target, ByteRange range, LongAdder bytesWritten) {
    try {
      // Taken under the lock, so that two who come for the same fixes write them once.
      return door.locked(
          target.replica().id().key(),
          () -> {
            List<SectorFix> fixes = queue.within(target, range);
            try {
              return fixes.isEmpty()
                  || write(target.replica(), target.layout(), fixes, bytesWritten);
            } finally {
              queue.remove(target, fixes);
            }
          });
    } catch (ClosedChannelException | FileNotFoundException stopping) {
      LOG.debug("Stopped healing {}", target.replica().id(), stopping);
    } catch (IOException failure) {
      if (replicas.isCurrent(target.replica())) {
        damage.wornOut(target.replica(), failure.toString());
      }
    }
    return false;
  }

  private boolean write(
      StoredReplica replica, SectorLayout layout, List<SectorFix> fixes, LongAdder bytesWritten)
      throws IOException {
    HealOutcome outcome = door.heal(replica, new Proof.Mended(layout, fixes), bytesWritten::add);
    if (outcome == HealOutcome.HEALED) {
      damage.healed(replica, fixes.size());
      if (relapses.tooManyAfter(replica, fixes)) {
        damage.wornOut(replica, "a page keeps going bad");
      }
    } else if (outcome == HealOutcome.NOT_KEPT_BY_DISK && replicas.isCurrent(replica)) {
      damage.wornOut(replica, "the disk does not keep what is written");
    }
    return outcome == HealOutcome.HEALED;
  }
}
