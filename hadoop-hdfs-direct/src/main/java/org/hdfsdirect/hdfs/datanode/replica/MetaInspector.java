package org.hdfsdirect.hdfs.datanode.replica;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Options;
import org.apache.hadoop.hdfs.client.impl.DfsClientConf;
import org.apache.hadoop.hdfs.server.datanode.BlockMetadataHeader;
import org.hdfsdirect.common.crc.Crc;

/** Judges a .meta file's header and length. It only reads. */
public final class MetaInspector {
  private static final int SECTORS_PROBED = 16;
  private static final MetaHeader STOCK_DEFAULT = new MetaHeader(Crc.CRC32C, 512);

  private final Replicas replicas;
  private final MetaHeader usual;

  public MetaInspector(Replicas replicas, Configuration conf) {
    this.replicas = replicas;
    Options.ChecksumOpt configured = DfsClientConf.getChecksumOptFromConf(conf);
    usual =
        configured.getBytesPerChecksum() > 0
            ? MetaHeader.of(configured.getChecksumType(), configured.getBytesPerChecksum())
            : STOCK_DEFAULT;
  }

  /**
   * Takes the cluster's usual header on trust if the length fits, so a healthy read pays little.
   */
  public MetaShape glance(StoredReplica replica, ReplicaFile meta) throws IOException {
    return inspect(replica, meta, true);
  }

  public MetaShape examine(StoredReplica replica) throws IOException {
    try (ReplicaFile meta = ReplicaFile.openMeta(replicas, replica)) {
      return inspect(replica, meta, false);
    }
  }

  /**
   * For a replica that a restart left unfinished. It may be listed as empty because its header is
   * garbled, so all of its bytes are tried.
   */
  public MetaShape examineUnfinished(StoredReplica replica, ReplicaFile meta) throws IOException {
    MetaShape byBytes = inspect(replica.withLength(replica.dataFile().length()), meta, false);
    return byBytes.condition() == MetaShape.Condition.UNPROVEN ? glance(replica, meta) : byBytes;
  }

  /** Whether the stored header keeps stock from serving bytes that the right one proves. */
  public boolean barsStock(StoredReplica replica, MetaHeader right) throws IOException {
    try (ReplicaFile meta = ReplicaFile.openMeta(replicas, replica)) {
      byte[] head = meta.tryRead(0, MetaHeader.BYTES);
      if (head.length < MetaHeader.BYTES) {
        // With no file, or less than a header, there are no checksums that could prove any.
        return meta.length() >= MetaHeader.BYTES;
      }
      // Stock overlooks the version, and under "no checksums" it serves whatever there is.
      ByteBuffer.wrap(head).putShort(BlockMetadataHeader.VERSION);
      return MetaHeader.parse(head)
          .filter(stored -> stored.crc() == null || stored.equals(right))
          .isEmpty();
    }
  }

  /** Goes by the header alone, for a replica whose block file may be gone. */
  public boolean hasChecksums(StoredReplica replica) throws IOException {
    try (ReplicaFile meta = ReplicaFile.openMeta(replicas, replica)) {
      return MetaHeader.parse(meta.tryRead(0, MetaHeader.BYTES))
          .flatMap(MetaHeader::layout)
          .isPresent();
    }
  }

  private MetaShape inspect(StoredReplica replica, ReplicaFile meta, boolean trustUsual)
      throws IOException {
    long metaLength = meta.length();
    long dataLength = replica.id().lengthBytes();
    byte[] head = meta.tryRead(0, MetaHeader.BYTES);
    if (metaLength == MetaHeader.BYTES && head.length == MetaHeader.BYTES) {
      // No checksum could prove this header, and stock serves the block whatever its version says.
      ByteBuffer.wrap(head).putShort(BlockMetadataHeader.VERSION);
    }
    Optional<MetaHeader> stored = MetaHeader.parse(head);
    // A writer's files grow apart from the length that it has acknowledged, and so may be left.
    boolean fits =
        stored.isPresent()
            && (replica.stage() == StoredReplica.Stage.FINALIZED
                ? stored.get().metaLengthFor(dataLength) == metaLength
                : stored.get().metaLengthFor(dataLength) <= metaLength);
    if (fits && (stored.get().crc() == null || (trustUsual && stored.get().equals(usual)))) {
      return new MetaShape(stored.get(), MetaShape.Condition.SOUND);
    }
    Optional<MetaHeader> proven;
    try (ReplicaFile data = ReplicaFile.openData(replicas, replica)) {
      List<MetaHeader> likely =
          Stream.concat(stored.stream(), Stream.of(usual, STOCK_DEFAULT)).toList();
      proven =
          HeaderInference.infer(
              likely, metaLength, dataLength, layout -> proves(layout, data, meta, dataLength));
    }
    // An interrupt fails every read, and would make a sound file look like garbage.
    if (Thread.currentThread().isInterrupted()) {
      throw new ClosedByInterruptException();
    }
    if (fits && (proven.isEmpty() || proven.equals(stored))) {
      return new MetaShape(stored.get(), MetaShape.Condition.SOUND);
    }
    if (proven.isPresent()) {
      return new MetaShape(proven.get(), MetaShape.Condition.PROVEN);
    } else if (stored.isEmpty()) {
      return MetaShape.UNKNOWN;
    } else if (stored.get().crc() != null) {
      return new MetaShape(stored.get(), MetaShape.Condition.UNPROVEN);
    }
    // "No checksums" over a file that has one for each sector must never be believed. Other surplus
    // bytes are mere litter, which stock does not read.
    boolean holdsChecksums =
        new MetaHeader(Crc.CRC32C, stored.get().sectorBytes()).metaLengthFor(dataLength)
            == metaLength;
    return holdsChecksums
        ? MetaShape.UNKNOWN
        : new MetaShape(stored.get(), MetaShape.Condition.SOUND);
  }

  /** Samples are spread over the block, so that one dead stretch cannot hide the layout. */
  private static boolean proves(
      SectorLayout layout, ReplicaFile data, ReplicaFile meta, long dataLength) {
    long sectors = layout.sectorsIn(dataLength);
    for (long sector = 0; sector < sectors; sector += Math.max(1, sectors / SECTORS_PROBED)) {
      long offset = sector * layout.sectorBytes();
      byte[] stored = meta.tryRead(layout.checksumPosition(offset), Crc.BYTES);
      int length = (int) Math.min(layout.sectorBytes(), dataLength - offset);
      if (stored.length == Crc.BYTES && length <= HeaderInference.MAX_SECTOR_BYTES) {
        byte[] bytes = data.tryRead(offset, length);
        if (bytes.length == length && layout.crc().of(bytes) == ByteBuffer.wrap(stored).getInt()) {
          return true;
        }
      }
    }
    return false;
  }
}
