package org.hdfsdirect.hdfs.datanode.replica;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import org.apache.hadoop.hdfs.server.datanode.BlockMetadataHeader;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.common.crc.Crc;
import org.jspecify.annotations.Nullable;

/**
 * The first bytes of a .meta file. Nothing checksums them.
 *
 * @param crc null for a block that was written without checksums
 */
public record MetaHeader(@Nullable Crc crc, int sectorBytes) {
  public static final int BYTES = 7;

  /** Empty unless the bytes are a header that stock could have written. */
  public static Optional<MetaHeader> parse(byte[] bytes) {
    ByteBuffer header = ByteBuffer.wrap(bytes);
    if (bytes.length != BYTES || header.getShort() != BlockMetadataHeader.VERSION) {
      return Optional.empty();
    }
    int type = header.get();
    int sectorBytes = header.getInt();
    if (sectorBytes <= 0) {
      return Optional.empty();
    }
    return switch (type) {
      case DataChecksum.CHECKSUM_NULL -> Optional.of(new MetaHeader(null, sectorBytes));
      case DataChecksum.CHECKSUM_CRC32 -> Optional.of(new MetaHeader(Crc.CRC32, sectorBytes));
      case DataChecksum.CHECKSUM_CRC32C -> Optional.of(new MetaHeader(Crc.CRC32C, sectorBytes));
      default -> Optional.empty();
    };
  }

  public static MetaHeader of(DataChecksum.Type type, int sectorBytes) {
    return new MetaHeader(
        switch (type) {
          case CRC32 -> Crc.CRC32;
          case CRC32C -> Crc.CRC32C;
          case NULL, DEFAULT, MIXED -> null;
        },
        sectorBytes);
  }

  public Optional<SectorLayout> layout() {
    return crc == null ? Optional.empty() : Optional.of(new SectorLayout(crc, sectorBytes));
  }

  public long metaLengthFor(long dataLengthBytes) {
    return BYTES + layout().map(layout -> Crc.BYTES * layout.sectorsIn(dataLengthBytes)).orElse(0L);
  }

  public DataChecksum toDataChecksum() {
    return DataChecksum.newDataChecksum(type(), sectorBytes);
  }

  public boolean isAtStartOf(byte[] stored) {
    return stored.length >= BYTES && Arrays.equals(Arrays.copyOf(stored, BYTES), toBytes());
  }

  public byte[] toBytes() {
    return ByteBuffer.allocate(BYTES)
        .putShort(BlockMetadataHeader.VERSION)
        .put((byte) type().id)
        .putInt(sectorBytes)
        .array();
  }

  private DataChecksum.Type type() {
    if (crc == null) {
      return DataChecksum.Type.NULL;
    }
    return switch (crc) {
      case CRC32 -> DataChecksum.Type.CRC32;
      case CRC32C -> DataChecksum.Type.CRC32C;
    };
  }
}
