package org.hdfsdirect.hdfs.datanode.stored;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.ReplicaRecord;
import org.hdfsdirect.hdfs.datanode.fingerprint.Fingerprint;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.PeerDigest;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.sweep.Sweeper;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stock makes a file's checksum from the stored ones, which rot like any other bytes. Reading the
 * data would prove them, at 128 times the cost, so it is read only where no fingerprint proves them
 * and there is a reason to doubt them.
 */
public final class FileChecksumGuard {
  private static final Logger LOG = LoggerFactory.getLogger(FileChecksumGuard.class);

  /** Reading this much costs a disk little more than finding the .meta file did. */
  private static final long SMALL_REPLICA_BYTES = 1 << 20;

  private static final int MAX_WITNESSES = 2;
  private static final int SECTORS_PER_READ = 16_384;

  /** Stock waits three seconds for an internal block, and then decodes it. */
  private static final Duration STRIPED_BUDGET = Duration.ofSeconds(2);

  /** A client waits a minute for a replica. */
  private static final Duration REPLICATED_BUDGET = Duration.ofSeconds(40);

  private final Replicas replicas;
  private final MetaInspector inspector;
  private final ReplicaLocator locator;
  private final PeerClient peers;
  private final Sweeper sweeper;
  private final DamageLedger ledger;
  private final FailureLog failures = new FailureLog(LOG);

  /** What the other holders say of the stored checksums. */
  private enum Testimony {
    SAME,
    DIFFERENT,
    NONE
  }

  public FileChecksumGuard(
      Replicas replicas,
      MetaInspector inspector,
      ReplicaLocator locator,
      PeerClient peers,
      Sweeper sweeper,
      DamageLedger ledger) {
    this.replicas = replicas;
    this.inspector = inspector;
    this.locator = locator;
    this.peers = peers;
    this.sweeper = sweeper;
    this.ledger = ledger;
  }

  /**
   * Call before the stored checksums are read.
   *
   * @param block with the length up to which they are wanted
   * @throws IOException if doubts remain; stock then asks another replica, or decodes the block
   */
  public void prove(ExtendedBlock block) throws IOException {
    StoredReplica replica =
        replicas.findSealed(ExtendedBlockId.fromExtendedBlock(block)).orElse(null);
    if (replica == null) {
      return;
    }
    boolean whole;
    try {
      TimedSweep sweep =
          new TimedSweep(sweeper, isStriped(replica) ? STRIPED_BUDGET : REPLICATED_BUDGET);
      List<ByteRange> doubted = doubtedRanges(replica, block.getNumBytes());
      whole =
          doubted.isEmpty()
              || (sweep.makesWhole(replica.id(), doubted)
                  && !isForged(replica, block.getNumBytes()));
    } catch (IOException | RuntimeException failure) {
      failures.failed("Cannot verify " + block + "; going on as stock does", failure);
      return;
    }
    if (!whole) {
      throw new IOException(
          "The stored checksums of "
              + block
              + " cannot be verified: it is damaged beyond repair, is not what was written, or takes too long to mend");
    }
  }

  private List<ByteRange> doubtedRanges(StoredReplica replica, long wantedBytes)
      throws IOException {
    long heldBytes = replica.id().lengthBytes();
    List<ByteRange> everything = List.of(new ByteRange(0, wantedBytes));
    MetaShape shape;
    try (ReplicaFile meta = ReplicaFile.openMeta(replicas, replica)) {
      shape = inspector.glance(replica, meta);
    }
    SectorLayout layout = shape.layout().orElse(null);
    if (!shape.isSound() || layout == null) {
      return shape.isSound() ? List.of() : everything;
    }
    try (OpenReplica own = OpenReplica.open(replicas, replica, layout)) {
      HeldFingerprints held = HeldFingerprints.on(own);
      Optional<Fingerprint> fingerprint = held.of(replica.id().blockId());
      boolean doubted =
          fingerprint.isPresent()
              ? !fingerprint.get().matchesChecksumsOf(own)
              : switch (testimonyOn(own)) {
                // Copies can share damage, and the sweep that would show it is yet to come.
                case SAME -> ledger.has(replica, ReplicaRecord::awaitsSweep);
                case DIFFERENT -> true;
                case NONE ->
                    ledger.has(replica, ReplicaRecord::isSuspect)
                        || wantedBytes <= SMALL_REPLICA_BYTES;
              };
      if (doubted || held.doubted()) {
        return everything;
      }
      List<ByteRange> ranges =
          fingerprint.isPresent()
              ? new ArrayList<>()
              : withUnknownChecksums(own, Math.min(wantedBytes, heldBytes));
      // Stock reads the data of a sector in which the request ends.
      if (wantedBytes < heldBytes && wantedBytes % layout.sectorBytes() != 0) {
        ranges.add(ByteRange.byteAt(wantedBytes - 1));
      }
      return ranges;
    }
  }

  /**
   * Call once the wanted checksums have passed. Where others are left, those may only have rotted.
   */
  private boolean isForged(StoredReplica replica, long wantedBytes) throws IOException {
    HeldFingerprints held = HeldFingerprints.on(replica).orElse(null);
    if (held == null) {
      return false;
    }
    try (OpenReplica own = OpenReplica.open(replicas, replica, held.layout())) {
      Optional<Fingerprint> fingerprint = held.of(replica.id().blockId());
      if (fingerprint.isPresent() ? fingerprint.get().matchesChecksumsOf(own) : !held.doubted()) {
        return false;
      }
      ledger.warn(replica);
      return wantedBytes >= replica.id().lengthBytes() || held.condemn(own);
    }
  }

  private Testimony testimonyOn(OpenReplica own) throws IOException {
    ReplicaId id = own.id();
    List<PeerHolder> holders =
        isStriped(own.stored())
            ? List.of()
            : locator
                .locate(id)
                .map(placement -> placement.holdersOf(id.blockId()))
                .orElse(List.of());
    Testimony testimony = Testimony.NONE;
    // Each may cost a time-out, and a file may have hundreds of replicas.
    for (PeerHolder holder : peers.promptFirst(holders).stream().limit(MAX_WITNESSES).toList()) {
      Optional<PeerDigest> theirs =
          peers
              .ask(Question.digest(holder.node(), id, true))
              .filter(digest -> digest.layout().equals(own.layout()));
      if (theirs.isPresent() && matches(theirs.get().bytes(), own)) {
        return Testimony.SAME;
      } else if (theirs.isPresent()) {
        peers.ask(Question.warning(holder.node(), id));
        testimony = Testimony.DIFFERENT;
      }
    }
    return testimony;
  }

  private static boolean matches(byte[] digest, OpenReplica own) throws IOException {
    return Arrays.equals(
        digest, digest.length == Crc.BYTES ? own.crcOfChecksums() : own.digestOfChecksums());
  }

  /** Zeros stand in for checksums that are gone, and a peer may have been given the same ones. */
  private static List<ByteRange> withUnknownChecksums(OpenReplica own, long endBytes)
      throws IOException {
    int sectorBytes = own.layout().sectorBytes();
    long stepBytes =
        (long) sectorBytes * Math.min(SECTORS_PER_READ, Integer.MAX_VALUE / 2 / sectorBytes + 1);
    ByteRanges unknown = new ByteRanges();
    for (long offset = 0; offset < endBytes; offset += stepBytes) {
      ByteBuffer checksums =
          own.readChecksums(offset, (int) Math.min(stepBytes, endBytes - offset));
      for (int sector = 0; sector < checksums.limit() / Crc.BYTES; sector++) {
        int checksum = checksums.getInt(sector * Crc.BYTES);
        if (checksum == 0 || checksum == OpenReplica.SPOILT_CHECKSUM) {
          long start = offset + (long) sector * sectorBytes;
          unknown.add(new ByteRange(start, start + sectorBytes));
        }
      }
    }
    return new ArrayList<>(unknown.toList());
  }

  private static boolean isStriped(StoredReplica replica) {
    return BlockIdManager.isStripedBlockID(replica.id().blockId());
  }
}
