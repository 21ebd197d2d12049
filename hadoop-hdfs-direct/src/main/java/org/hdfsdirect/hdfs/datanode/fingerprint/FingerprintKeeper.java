package org.hdfsdirect.hdfs.datanode.fingerprint;

import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.apache.hadoop.util.DataChecksum;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes fingerprints in writers' pipelines, and carries them through whatever gives a replica a new
 * stamp or a new disk. A failure here loses evidence, and never fails a writer.
 */
public final class FingerprintKeeper {
  private static final Logger LOG = LoggerFactory.getLogger(FingerprintKeeper.class);
  private static final int MAX_OPEN_REPLICAS = 65_536;

  private final FailureLog failures = new FailureLog(LOG);
  private final Replicas replicas;
  private final Consumer<ReplicaId> onStored;

  /** They outlive a pipeline, for its recovery, but not the DataNode. */
  private final Cache<ExtendedBlockId, RunningFingerprint> open =
      CacheBuilder.newBuilder().maximumSize(MAX_OPEN_REPLICAS).build();

  public FingerprintKeeper(Replicas replicas, Consumer<ReplicaId> onStored) {
    this.replicas = replicas;
    this.onStored = onStored;
  }

  /**
   * Returns the stream that a receiver is to write its checksums to.
   *
   * @param created whether the replica is new, and not reopened
   * @param fromWriter whether the bytes come from a client, and not from another replica
   */
  public DataOutputStream follow(
      ExtendedBlock block,
      DataChecksum onDisk,
      boolean created,
      boolean fromWriter,
      DataOutputStream checksums) {
    ExtendedBlockId key = ExtendedBlockId.fromExtendedBlock(block);
    SectorLayout layout =
        MetaHeader.of(onDisk.getChecksumType(), onDisk.getBytesPerChecksum()).layout().orElse(null);
    RunningFingerprint running =
        created && fromWriter && layout != null
            ? new RunningFingerprint(
                new RunningFingerprint.Descent(layout, false, Fingerprint.BORN))
            : open.getIfPresent(key);
    if (running == null || !fromWriter || !running.descent().layout().equals(layout)) {
      open.invalidate(key);
      return checksums;
    }
    open.put(key, running);
    return new FingerprintingStream(checksums, running);
  }

  /** Call when a writer has closed its files, and before stock finalizes them. */
  public void closed(ExtendedBlock block) {
    ExtendedBlockId key = ExtendedBlockId.fromExtendedBlock(block);
    RunningFingerprint running = open.asMap().remove(key);
    if (running != null) {
      quietly(key, () -> written(key).map(replica -> store(running, replica)));
    }
  }

  /**
   * Runs an append's, a truncate's or a recovery's change. The replica gets a new fingerprint only
   * if it matched the old one.
   *
   * @param newBlockId another where a truncate makes a copy
   */
  public <T> T carryThrough(ExtendedBlock block, long newBlockId, CallableRaisingIOE<T> change)
      throws IOException {
    ExtendedBlockId before = ExtendedBlockId.fromExtendedBlock(block);
    ExtendedBlockId after = new ExtendedBlockId(newBlockId, block.getBlockPoolId());
    Optional<RunningFingerprint.Descent> descent = quietly(before, () -> descentOf(before));
    T result = change.apply();
    open.invalidate(before);
    descent.ifPresent(proven -> quietly(after, () -> resume(after, proven)));
    return result;
  }

  /** For a copy on another disk of this DataNode, before it takes the replica's place. */
  public void carryOver(ExtendedBlock block, Replica copy) {
    StoredReplica source = replicas.findFinalized(ExtendedBlockId.fromExtendedBlock(block)).orElse(null);
    StoredReplica target = StoredReplica.of(block.getBlockPoolId(), copy).orElse(null);
    if (source != null && target != null) {
      HeldFingerprints.on(source).ifPresent(held -> held.storeOn(target.withLength(copy.getNumBytes())));
    }
  }

  private Optional<RunningFingerprint.Descent> descentOf(ExtendedBlockId key) throws IOException {
    StoredReplica replica = written(key).orElse(null);
    if (replica == null) {
      return Optional.empty();
    }
    return replica.stage() == StoredReplica.Stage.FINALIZED
        ? descentOfClosed(replica)
        : descentOfOpen(replica);
  }

  private Optional<RunningFingerprint.Descent> descentOfClosed(StoredReplica replica)
      throws IOException {
    HeldFingerprints held = HeldFingerprints.on(replica).orElse(null);
    if (held == null) {
      return Optional.empty();
    }
    Fingerprint own = held.of(replica.id().blockId()).orElse(null);
    try (OpenReplica files = OpenReplica.open(replicas, replica, held.layout())) {
      if (own != null && own.matchesChecksumsOf(files)) {
        return Optional.of(new RunningFingerprint.Descent(held.layout(), false, own.witnessedSeconds()));
      }
      return held.condemn(files) ? Optional.of(new RunningFingerprint.Descent(held.layout(), true, Fingerprint.BORN)) : Optional.empty();
    }
  }

  /** The old writer may still be at work, so a mismatch casts no doubt. */
  private Optional<RunningFingerprint.Descent> descentOfOpen(StoredReplica replica)
      throws IOException {
    RunningFingerprint running = open.getIfPresent(replica.id().key());
    if (running == null) {
      return Optional.empty();
    }
    SectorLayout layout = running.descent().layout();
    RunningFingerprint.Progress seen = running.progress();
    return seen.sectors() >= layout.sectorsIn(replica.id().lengthBytes())
            && seen.digest()
                .equals(digestOf(replica.withLength(seen.sectors() * layout.sectorBytes()), layout))
        ? Optional.of(running.descent())
        : Optional.empty();
  }

  private Optional<RunningFingerprint> resume(
      ExtendedBlockId key, RunningFingerprint.Descent descent) throws IOException {
    StoredReplica replica = written(key).orElse(null);
    if (replica == null) {
      return Optional.empty();
    }
    RunningFingerprint running = new RunningFingerprint(descent);
    try (OpenReplica files = OpenReplica.open(replicas, replica, descent.layout())) {
      files.forEachRunOfChecksums(running::add);
    }
    if (replica.stage() == StoredReplica.Stage.FINALIZED) {
      store(running, replica);
    } else {
      open.put(key, running);
    }
    return Optional.of(running);
  }

  private boolean store(RunningFingerprint running, StoredReplica replica) {
    Optional<HeldFingerprints> finished = running.finish(replica.id());
    finished.ifPresent(
        held -> {
          held.storeOn(replica);
          onStored.accept(replica.id());
        });
    return finished.isPresent();
  }

  private ByteString digestOf(StoredReplica replica, SectorLayout layout) throws IOException {
    try (OpenReplica files = OpenReplica.open(replicas, replica, layout)) {
      return Fingerprint.digestOf(files);
    }
  }

  /** With all that has reached its files, acknowledged or not. */
  private Optional<StoredReplica> written(ExtendedBlockId key) {
    Replica replica = replicas.inMemory(key);
    return replica == null
        ? Optional.empty()
        : StoredReplica.of(key.getBlockPoolId(), replica)
            .map(stored -> stored.withLength(replica.getBytesOnDisk()));
  }

  private <T> Optional<T> quietly(ExtendedBlockId key, CallableRaisingIOE<Optional<T>> step) {
    try {
      return step.apply();
    } catch (IOException | RuntimeException failure) {
      failures.failed(
          "Cannot keep the fingerprint of " + key + "; it goes on without one", failure);
      return Optional.empty();
    }
  }
}
