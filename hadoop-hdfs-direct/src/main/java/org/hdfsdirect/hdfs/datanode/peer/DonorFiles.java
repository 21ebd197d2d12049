package org.hdfsdirect.hdfs.datanode.peer;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.jspecify.annotations.Nullable;

/**
 * The files of the replica that one connection has last asked about. A reader who meets much damage
 * asks about the same one many times in a row.
 */
final class DonorFiles implements Closeable {
  /** Bounds how long a file that was replaced under its name can still be served. */
  private static final Duration LONGEST_KEPT = Duration.ofSeconds(1);

  private final Replicas replicas;
  private @Nullable Opened opened;
  private long openedNanos;

  record Opened(StoredReplica held, ReplicaFile data, ReplicaFile meta, MetaShape shape) {}

  DonorFiles(Replicas replicas) {
    this.replicas = replicas;
  }

  /** Null unless this very replica is open, was opened a moment ago, and has given no trouble. */
  @Nullable Opened kept(StoredReplica held) {
    Opened last = opened;
    return last != null
            && last.held().equals(held)
            && held.stage() == StoredReplica.Stage.FINALIZED
            && held.id().lengthBytes() > 0
            && last.shape().isSound()
            && !last.data().hasFailed()
            && !last.meta().hasFailed()
            && replicas.clock().nanos() - openedNanos < LONGEST_KEPT.toNanos()
        ? last
        : null;
  }

  /** In place of the last. */
  Opened open(StoredReplica held, FunctionRaisingIOE<ReplicaFile, MetaShape> shapeOf)
      throws IOException {
    close();
    openedNanos = replicas.clock().nanos();
    ReplicaFile meta = ReplicaFile.openMeta(replicas, held);
    try {
      MetaShape shape = shapeOf.apply(meta);
      opened = new Opened(held, ReplicaFile.openData(replicas, held), meta, shape);
      return opened;
    } catch (IOException | RuntimeException failure) {
      meta.close();
      throw failure;
    }
  }

  @Override
  public void close() {
    if (opened != null) {
      IOUtils.closeStreams(opened.data(), opened.meta());
      opened = null;
    }
  }
}
