package org.hdfsdirect.hdfs.datanode.fingerprint;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The fingerprints that one replica holds: its own and, in an erasure-coded group, those of the
 * other members. They lie in an extended attribute of its .meta file; docs/formats.md has the
 * bytes.
 *
 * <p>The attribute's checksum covers the replica's id, stamp and length. So one that is damaged, or
 * that stock has left behind in an append or a truncate, reads as none.
 *
 * @param doubted whether the replica failed its fingerprint when it was last written to. It then
 *     has none of its own, and is held to that of its peers.
 * @param byIndex by place in the group; a replicated block has the place zero
 */
public record HeldFingerprints(
    SectorLayout layout, boolean doubted, Map<Integer, Fingerprint> byIndex) {
  private static final Logger LOG = LoggerFactory.getLogger(HeldFingerprints.class);
  private static final String ATTRIBUTE = "user:direct.fingerprint";
  private static final byte FORMAT_VERSION = 1;
  private static final byte DOUBTED = 1;
  private static final int FIXED_BYTES = 2 + MetaHeader.BYTES + Crc.BYTES;
  private static final int ENTRY_BYTES = 1 + Integer.BYTES + Fingerprint.DIGEST_BYTES;

  public static HeldFingerprints none(SectorLayout layout) {
    return new HeldFingerprints(layout, false, Map.of());
  }

  public static Optional<HeldFingerprints> on(StoredReplica replica) {
    return parse(bytesOn(replica.metaFile()), replica.id());
  }

  /** Those of another layout say nothing of these checksums. */
  public static HeldFingerprints on(OpenReplica replica) {
    return on(replica.stored())
        .filter(held -> held.layout.equals(replica.layout()))
        .orElse(none(replica.layout()));
  }

  /** Unchecked, and empty if there is no attribute. */
  public static ByteString bytesOn(File meta) {
    try {
      return ByteString.copyFrom((byte[]) Files.getAttribute(meta.toPath(), ATTRIBUTE));
    } catch (IOException | UnsupportedOperationException | IllegalArgumentException none) {
      LOG.trace("No fingerprint on {}", meta, none);
      return ByteString.EMPTY;
    }
  }

  public static Optional<HeldFingerprints> parse(ByteString bytes, ReplicaId holder) {
    ByteBuffer in = bytes.asReadOnlyByteBuffer();
    int end = bytes.size() - Crc.BYTES;
    if (bytes.size() < FIXED_BYTES
        || (bytes.size() - FIXED_BYTES) % ENTRY_BYTES != 0
        || in.getInt(end) != checksumOf(bytes.substring(0, end).toByteArray(), holder)
        || in.get() != FORMAT_VERSION) {
      return Optional.empty();
    }
    boolean doubted = in.get() == DOUBTED;
    byte[] header = new byte[MetaHeader.BYTES];
    in.get(header);
    Map<Integer, Fingerprint> byIndex = new HashMap<>();
    while (in.position() < end) {
      int index = in.get();
      long witnessedSeconds = Integer.toUnsignedLong(in.getInt());
      byIndex.put(
          index,
          new Fingerprint(ByteString.copyFrom(in, Fingerprint.DIGEST_BYTES), witnessedSeconds));
    }
    return MetaHeader.parse(header)
        .flatMap(MetaHeader::layout)
        .map(layout -> new HeldFingerprints(layout, doubted, byIndex));
  }

  public Optional<Fingerprint> of(long blockId) {
    return Optional.ofNullable(byIndex.get(indexOf(blockId)));
  }

  /** Whether they show that the replica which holds them is not what was written. */
  public boolean condemn(OpenReplica holder) throws IOException {
    Optional<Fingerprint> own = of(holder.id().blockId());
    return own.isPresent() ? own.get().condemns(holder) : doubted;
  }

  public HeldFingerprints with(long blockId, Fingerprint fingerprint) {
    Map<Integer, Fingerprint> more = new HashMap<>(byIndex);
    more.put(indexOf(blockId), fingerprint);
    return new HeldFingerprints(layout, doubted, more);
  }

  public HeldFingerprints without(long blockId) {
    Map<Integer, Fingerprint> fewer = new HashMap<>(byIndex);
    fewer.remove(indexOf(blockId));
    return new HeldFingerprints(layout, doubted, fewer);
  }

  public HeldFingerprints withoutDoubt() {
    return new HeldFingerprints(layout, false, byIndex);
  }

  /** Where the file system takes no attribute, the replica simply stays unproven. */
  public void storeOn(StoredReplica replica) {
    try {
      Files.setAttribute(replica.metaFile().toPath(), ATTRIBUTE, toBytes(replica.id()));
    } catch (IOException | UnsupportedOperationException failure) {
      LOG.debug("Cannot store the fingerprint of {}", replica.id(), failure);
    }
  }

  byte[] toBytes(ReplicaId holder) {
    ByteBuffer out = ByteBuffer.allocate(FIXED_BYTES + byIndex.size() * ENTRY_BYTES);
    out.put(FORMAT_VERSION)
        .put(doubted && of(holder.blockId()).isEmpty() ? DOUBTED : 0)
        .put(layout.header().toBytes());
    new TreeMap<>(byIndex)
        .forEach(
            (index, fingerprint) ->
                out.put(index.byteValue())
                    .putInt((int) fingerprint.witnessedSeconds())
                    .put(fingerprint.digest().toByteArray()));
    return out.putInt(checksumOf(Arrays.copyOf(out.array(), out.position()), holder)).array();
  }

  private static int checksumOf(byte[] content, ReplicaId holder) {
    return Crc.CRC32.of(
        ByteBuffer.allocate(3 * Long.BYTES + content.length)
            .putLong(holder.blockId())
            .putLong(holder.generationStamp())
            .putLong(holder.lengthBytes())
            .put(content)
            .array());
  }

  private static int indexOf(long blockId) {
    return BlockIdManager.isStripedBlockID(blockId)
        ? (int) (blockId & HdfsServerConstants.BLOCK_GROUP_INDEX_MASK)
        : 0;
  }
}
