package org.hdfsdirect.hdfs.datanode.read;

import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import org.apache.hadoop.hdfs.server.datanode.ChunkChecksum;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.hdfs.server.datanode.DiskFileCorruptException;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.mend.ChunkDonors;
import org.hdfsdirect.hdfs.datanode.mend.MendGate;
import org.hdfsdirect.hdfs.datanode.mend.ShapeRepair;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.sweep.Sweeper;
import org.hdfsdirect.hdfs.datanode.wear.WearLedger;
import org.hdfsdirect.hdfs.support.memory.BufferPool;
import org.jspecify.annotations.Nullable;

/** Decides which reads are verified, and holds what they share. */
public record VerifiedReads(
    Replicas replicas,
    MetaInspector inspector,
    ShapeRepair shapes,
    MendGate mender,
    Sweeper sweeper,
    DamageRecorder damage,
    WearLedger wear,
    PacketSupplies packets) {

  /** Where packets are built, how large they may grow, and who has their failed sectors. */
  public record PacketSupplies(BufferPool pool, int maxPacketBytes, ChunkDonors donors) {}

  /**
   * Empty where the read is left to stock: the replica has no checksums, or has lost its block file
   * for good, which stock then tells the NameNode.
   *
   * @param written how much of a replica that is being written has reached its files
   */
  public Optional<VerifiedRead> open(
      String poolId, Replica replica, @Nullable ChunkChecksum written, boolean sendChecksums)
      throws IOException {
    StoredReplica stored = StoredReplica.of(poolId, replica).orElse(null);
    if (stored == null || (!stored.dataFile().exists() && !shapes.replaceBlockFile(stored))) {
      return Optional.empty();
    }
    DirectDataNode.beforeOpeningMeta();
    try {
      if (stored.sealed()) {
        Optional<VerifiedRead> sound = tryOpen(stored, sendChecksums, true, null);
        return sound.isPresent() ? sound : restoreAndOpen(stored, sendChecksums);
      }
      return written == null
          ? Optional.empty()
          : tryOpen(
              stored.withLength(written.getDataLength()),
              sendChecksums,
              true,
              written.getChecksum());
    } catch (FileNotFoundException blockFileGone) {
      return Optional.empty();
    }
  }

  private Optional<VerifiedRead> restoreAndOpen(StoredReplica stored, boolean sendChecksums)
      throws IOException {
    if (inspector.examine(stored).isSound()) {
      return tryOpen(stored, sendChecksums, true, null);
    }
    StoredReplica restored = shapes.restore(stored, SweepPace.UNLIMITED).orElse(null);
    if (sendChecksums
        && (restored == null || inspector.examine(restored).header() == null)
        && replicas.isCurrent(stored)) {
      // Stock would send the data unchecked if the file is missing, or its header says "none".
      throw new DiskFileCorruptException(
          "The .meta file of " + stored.id() + " is missing or damaged beyond repair");
    }
    return restored != null && replicas.isCurrent(restored)
        ? tryOpen(restored, sendChecksums, false, null)
        : Optional.empty();
  }

  private Optional<VerifiedRead> tryOpen(
      StoredReplica stored,
      boolean sendChecksums,
      boolean onlyIfSound,
      byte @Nullable [] writersChecksum)
      throws IOException {
    ReplicaFile meta = ReplicaFile.openMeta(replicas, stored);
    Optional<VerifiedRead> read = Optional.empty();
    try {
      MetaShape shape = inspector.glance(stored, meta);
      if (shape.isSound() || !onlyIfSound) {
        read =
            shape
                .layout()
                .map(
                    layout ->
                        new VerifiedRead(
                            this,
                            stored,
                            layout,
                            meta,
                            sendChecksums,
                            Replicas.checksumIn(writersChecksum)));
      }
      return read;
    } finally {
      if (read.isEmpty()) {
        meta.close();
      }
    }
  }

  /** A replica that is cached in persistent memory comes as another kind of stream. */
  ReplicaFile dataFile(StoredReplica stored, InputStream opened) throws IOException {
    return opened instanceof FileInputStream file
        ? ReplicaFile.overData(replicas, stored, file)
        : ReplicaFile.openData(replicas, stored);
  }

  void sent(StoredReplica stored, int bytes, long fillNanos, long writeNanos) {
    wear.verified(stored.volume(), bytes);
    replicas.countPacket(fillNanos, writeNanos);
  }

  void sawDamage(StoredReplica stored) {
    if (isCurrent(stored)) {
      damage.metByReader(stored);
    }
  }

  boolean isCurrent(StoredReplica stored) {
    return replicas.isCurrent(stored);
  }

  BufferPool.Lease lease(long dataBytes) {
    return packets.pool().lease(dataBytes);
  }

  long nanos() {
    return replicas.clock().nanos();
  }

  int maxPacketBytes() {
    return packets.maxPacketBytes();
  }
}
