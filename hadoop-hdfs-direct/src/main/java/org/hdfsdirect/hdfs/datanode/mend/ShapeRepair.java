package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.thirdparty.com.google.common.collect.Interner;
import org.apache.hadoop.thirdparty.com.google.common.collect.Interners;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.replica.CutLog;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Puts right what no checksum covers: a .meta file's existence, header and length. It adds only
 * zeros, which fail their checksums, so the contents are then mended like any other damage. It also
 * finds the length and generation stamp that a restart took from a replica, but publishes them only
 * for the sweep that has proven them.
 */
public final class ShapeRepair {
  private static final Logger LOG = LoggerFactory.getLogger(ShapeRepair.class);

  private final Replicas replicas;
  private final MetaInspector inspector;
  private final ReplicaLocator locator;
  private final ChunkDonors donors;
  private final DamageRecorder damage;
  private final CutLog cuts;
  private final PeerVote vote;
  private final Interner<ExtendedBlockId> locks = Interners.newWeakInterner();

  /** Lets the block's other copies correct a replica that is wrong under valid checksums. */
  public interface PeerVote {
    /** Returns false if copies differ and nothing tells which is right. */
    boolean holdOn(ReplicaId replica) throws IOException;
  }

  public ShapeRepair(
      Replicas replicas,
      MetaInspector inspector,
      ReplicaLocator locator,
      ChunkDonors donors,
      DamageRecorder damage,
      CutLog cuts,
      PeerVote vote) {
    this.vote = vote;
    this.cuts = cuts;
    this.replicas = replicas;
    this.inspector = inspector;
    this.locator = locator;
    this.donors = donors;
    this.damage = damage;
  }

  /**
   * Does what it can, and returns the replica as it should be held against its files. The caller
   * looks at those again to see how far that was.
   */
  public StoredReplica restore(StoredReplica replica) {
    Optional<Placement> placement = locator.locateAfresh(replica.id());
    StoredReplica intended =
        replica.heldAgainst(
            placement.map(known -> intendedFor(replica.listed(), known)).orElse(replica.id()));
    // A second restorer would write the first page as it was before the healer came.
    synchronized (locks.intern(replica.id().key())) {
      try {
        MetaShape shape = inspector.examine(intended);
        if (!shape.isSound()) {
          damage.suspect(intended);
          restore(intended, shape, placement);
        }
      } catch (IOException failure) {
        LOG.warn("Cannot restore the files of {}: {}", replica.id(), failure.toString());
      }
    }
    return intended;
  }

  /**
   * Gives a replica whose block file is gone an empty one, to be filled like any that was cut. Its
   * checksums may be the last. Returns false if there are none, or no peer to fill it from.
   */
  public boolean replaceBlockFile(StoredReplica replica) throws IOException {
    boolean replaced =
        replica.metaFile().exists()
            && locator
                .locateAfresh(replica.id())
                .filter(known -> known.confirms(replica.id()) && !known.holders().isEmpty())
                .isPresent()
            && inspector.hasChecksums(replica)
            && replicas.changeIfCurrent(replica, held -> replica.dataFile().createNewFile());
    if (replaced) {
      damage.suspect(replica);
      damage.fileRestored(replica, "its block file, empty as yet");
    }
    return replaced;
  }

  /**
   * Lists a replica as what its files have just verified against: the NameNode's record of a closed
   * block. Returns false if it has changed meanwhile.
   */
  public boolean publish(StoredReplica verified) throws IOException {
    ReplicaId id = verified.id();
    boolean stray =
        verified.stage() == StoredReplica.Stage.UNFINISHED
            && locator.locate(id).filter(known -> known.confirms(id)).isPresent();
    if (id.equals(verified.listed()) && !stray) {
      return replicas.isCurrent(verified);
    }
    long metaLength =
        Objects.requireNonNull(inspector.examine(verified).header())
            .metaLengthFor(id.lengthBytes());
    cuts.keepBeyond(verified, id.lengthBytes());
    Replicas.Change publish =
        held -> {
          if (held.getState() == HdfsServerConstants.ReplicaState.RUR) {
            throw new IOException(id + " is under recovery");
          }
          replicas.resize(verified, held, id.lengthBytes(), metaLength);
          if (held.getGenerationStamp() != id.generationStamp()) {
            held.bumpReplicaGS(id.generationStamp());
          }
          if (verified.stage() == StoredReplica.Stage.UNFINISHED) {
            replicas.finalizeBlock(id);
          }
        };
    if (!replicas.changeIfCurrent(verified, publish)) {
      return false;
    }
    replicas.announce(verified);
    damage.fileRestored(verified, "its length, generation stamp and place");
    return true;
  }

  /** Cuts surplus checksums off a replica whose length the caller knows to be right. */
  public void trimMeta(StoredReplica replica) throws IOException {
    synchronized (locks.intern(replica.id().key())) {
      MetaShape shape = inspector.examine(replica);
      if (shape.header() != null && shape.condition() == MetaShape.Condition.PROVEN) {
        rewrite(replica, shape.header(), true, false);
      }
    }
  }

  private void restore(StoredReplica replica, MetaShape shape, Optional<Placement> placement)
      throws IOException {
    Optional<MetaHeader> header =
        shape.condition() == MetaShape.Condition.UNPROVEN
            ? placement.flatMap(known -> donors.header(replica.id(), known))
            : Optional.ofNullable(shape.header());
    // Under "no checksums" nothing could ever prove the bytes, which would be served as they are.
    if (header.isPresent() && header.get().crc() != null) {
      rewrite(
          replica,
          header.get(),
          placement.filter(known -> known.confirms(replica.id())).isPresent(),
          placement.filter(known -> !known.holders().isEmpty()).isPresent());
    }
  }

  /** The NameNode's record, if this replica is that one but for its length or its .meta file. */
  private static ReplicaId intendedFor(ReplicaId held, Placement placement) {
    ReplicaId recorded = placement.recordOf(held.blockId());
    // The stamp is kept only in the .meta file's name, and a new file gets it once it is proven.
    boolean sameGeneration =
        held.generationStamp() == recorded.generationStamp()
            || held.generationStamp() == HdfsConstants.GRANDFATHER_GENERATION_STAMP;
    return placement.complete() && sameGeneration ? recorded : held;
  }

  /**
   * @param mayCut surplus checksums may be all that tells of a tail which the block file has lost
   * @param hasPeers a header written over an unreadable page zeroes its checksums, which only peers
   *     can replace
   */
  private void rewrite(StoredReplica replica, MetaHeader header, boolean mayCut, boolean hasPeers)
      throws IOException {
    long length = header.metaLengthFor(replica.id().lengthBytes());
    long storedLength;
    byte[] stored;
    try (ReplicaFile meta = ReplicaFile.openMeta(replicas, replica)) {
      storedLength = meta.length();
      stored = meta.tryRead(0, ReplicaFile.PAGE_BYTES);
    }
    if (storedLength > 0 && stored.length == 0 && !hasPeers) {
      return;
    }
    boolean headerDamaged =
        !Arrays.equals(
            Arrays.copyOf(stored, Math.min(stored.length, MetaHeader.BYTES)), header.toBytes());
    // Stock serves nothing of such a replica, so it must be right before its header lets it out.
    if (headerDamaged && hasPeers && !vote.holdOn(replica.id())) {
      return;
    }
    List<String> restored = new ArrayList<>();
    replicas.changeIfCurrent(
        replica,
        held -> {
          if (replica.metaFile().createNewFile()) {
            restored.add("its .meta file");
          }
          try (ReplicaFile meta =
              ReplicaFile.openForHealing(replicas, replica, replica.metaFile())) {
            if (headerDamaged) {
              // The whole page, since part of an unreadable one cannot be written.
              int pageBytes =
                  (int) Math.min(ReplicaFile.PAGE_BYTES, Math.max(length, storedLength));
              meta.write(
                  ByteBuffer.wrap(Arrays.copyOf(stored, pageBytes)).put(0, header.toBytes()), 0);
              restored.add("its .meta header");
            }
            if (meta.length() < length || (meta.length() > length && mayCut)) {
              meta.setLength(length);
              restored.add("the length of its .meta file");
            }
          }
          Replicas.forgetMetaLength(held);
        });
    if (!restored.isEmpty()) {
      try (ReplicaFile meta = ReplicaFile.openForHealing(replicas, replica, replica.metaFile())) {
        meta.sync();
      }
      damage.fileRestored(replica, String.join(", ", restored));
    }
  }
}
