package org.hdfsdirect.hdfs.datanode.fingerprint;

import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.apache.hadoop.util.DataChecksum;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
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
  private final FunctionRaisingIOE<ReplicaId, Boolean> makesWhole;

  /** They outlive a pipeline, for its recovery, but not the DataNode. */
  private final Cache<ExtendedBlockId, RunningFingerprint> open =
      CacheBuilder.newBuilder().maximumSize(MAX_OPEN_REPLICAS).build();

  /**
   * The checksums that matched before a change. The next fingerprint is made of these, whatever the
   * change has left on the disk.
   *
   * @param closedBytes the length that they are known to cover, unless a writer was at work
   */
  private record Heritage(
      RunningFingerprint.Descent descent, ByteBuffer checksums, long closedBytes) {}

  /**
   * @param makesWhole mends a replica in the time that a writer can spare, and tells whether all of
   *     it passes
   */
  public FingerprintKeeper(
      Replicas replicas,
      Consumer<ReplicaId> onStored,
      FunctionRaisingIOE<ReplicaId, Boolean> makesWhole) {
    this.makesWhole = makesWhole;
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
    Optional<Heritage> heritage = quietly(before, () -> heritageOf(before));
    T result = change.apply();
    open.invalidate(before);
    heritage.ifPresent(proven -> quietly(after, () -> resume(after, proven)));
    return result;
  }

  /** For a copy on another disk of this DataNode, before it takes the replica's place. */
  public void carryOver(ExtendedBlock block, Replica copy) {
    StoredReplica source =
        replicas.findFinalized(ExtendedBlockId.fromExtendedBlock(block)).orElse(null);
    StoredReplica target = StoredReplica.of(block.getBlockPoolId(), copy).orElse(null);
    if (source != null && target != null) {
      HeldFingerprints.on(source)
          .ifPresent(held -> held.storeOn(target.withLength(copy.getNumBytes())));
    }
  }

  private Optional<Heritage> heritageOf(ExtendedBlockId key) throws IOException {
    StoredReplica replica = written(key).orElse(null);
    if (replica == null) {
      return Optional.empty();
    }
    return replica.stage() == StoredReplica.Stage.FINALIZED
        ? heritageOfClosed(replica)
        : heritageOfOpen(replica);
  }

  private Optional<Heritage> heritageOfClosed(StoredReplica replica) throws IOException {
    HeldFingerprints held = HeldFingerprints.on(replica).orElse(null);
    if (held == null
        || held.layout().sectorsIn(replica.id().lengthBytes()) > Fingerprint.MAX_SECTORS) {
      return Optional.empty();
    }
    Optional<Heritage> doubt = Optional.of(doubtUnder(held.layout()));
    Fingerprint own = held.of(replica.id().blockId()).orElse(null);
    if (own == null) {
      return doubt.filter(any -> held.doubted());
    }
    Optional<ByteBuffer> checksums = checksumsIfOf(own.digest(), replica, held.layout());
    // Only once all rot is mended does a mismatch show that the bytes are wrong. A cut .meta file
    // stays so, or it would pass a recovery that stock fails, and make right replicas stale.
    boolean whole =
        checksums.isEmpty()
            && replica.metaFile().length()
                >= held.layout().header().metaLengthFor(replica.id().lengthBytes())
            && makesWhole.apply(replica.id());
    if (checksums.isEmpty()) {
      checksums = checksumsIfOf(own.digest(), replica, held.layout());
    }
    var descent = new RunningFingerprint.Descent(held.layout(), false, own.witnessedSeconds());
    return checksums
        .map(proven -> new Heritage(descent, proven, replica.id().lengthBytes()))
        .or(() -> doubt.filter(any -> whole));
  }

  /** The old writer may still be at work, so a mismatch casts no doubt. */
  private Optional<Heritage> heritageOfOpen(StoredReplica replica) throws IOException {
    RunningFingerprint running = open.getIfPresent(replica.id().key());
    if (running == null) {
      return Optional.empty();
    }
    SectorLayout layout = running.descent().layout();
    if (running.descent().doubted()) {
      return Optional.of(doubtUnder(layout));
    }
    RunningFingerprint.Progress seen = running.progress();
    return seen.sectors() > Fingerprint.MAX_SECTORS
        ? Optional.empty()
        : checksumsIfOf(
                seen.digest(), replica.withLength(seen.sectors() * layout.sectorBytes()), layout)
            .map(proven -> new Heritage(running.descent(), proven, -1));
  }

  private static Heritage doubtUnder(SectorLayout layout) {
    return new Heritage(
        new RunningFingerprint.Descent(layout, true, Fingerprint.BORN), ByteBuffer.allocate(0), -1);
  }

  private Optional<RunningFingerprint> resume(ExtendedBlockId key, Heritage heritage)
      throws IOException {
    StoredReplica replica = written(key).orElse(null);
    RunningFingerprint running = new RunningFingerprint(heritage.descent());
    if (replica == null || !(heritage.descent().doubted() || catchUp(running, replica, heritage))) {
      return Optional.empty();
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

  /** Returns false if the replica has grown, or was cut in a sector that is damaged. */
  private boolean catchUp(RunningFingerprint running, StoredReplica replica, Heritage heritage)
      throws IOException {
    SectorLayout layout = heritage.descent().layout();
    long length = replica.id().lengthBytes();
    long checksumBytes = Crc.BYTES * layout.sectorsIn(length);
    if (checksumBytes > heritage.checksums().limit()) {
      return false;
    }
    running.add(heritage.checksums().limit((int) checksumBytes));
    if (length == 0 || length == heritage.closedBytes()) {
      return true;
    }
    // Even a full last sector may have been partial when a writer's heritage was taken.
    int lastBytes = (int) ((length - 1) % layout.sectorBytes()) + 1;
    try (OpenReplica files = OpenReplica.open(replicas, replica, layout)) {
      ChunkCopy last = files.read(length - lastBytes, lastBytes);
      running.takeBackLast();
      running.add(ByteBuffer.allocate(Crc.BYTES).putInt(0, last.checksums()[0]));
      return last.isIntact(0);
    }
  }

  /** The stored checksums, if they have this digest. */
  private Optional<ByteBuffer> checksumsIfOf(
      ByteString digest, StoredReplica replica, SectorLayout layout) throws IOException {
    ByteBuffer all =
        ByteBuffer.allocate(Crc.BYTES * (int) layout.sectorsIn(replica.id().lengthBytes()));
    try (OpenReplica files = OpenReplica.open(replicas, replica, layout)) {
      files.forEachRunOfChecksums(all::put);
    }
    return Optional.of(all.flip())
        .filter(any -> digest.equals(ByteString.copyFrom(DigestUtils.sha256(all.array()))));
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
