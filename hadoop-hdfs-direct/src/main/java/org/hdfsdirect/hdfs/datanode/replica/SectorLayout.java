package org.hdfsdirect.hdfs.datanode.replica;

import org.hdfsdirect.common.crc.Crc;

/**
 * How a replica is cut into sectors, each under one checksum, and chunks, each repaired as one.
 * Where damage is dense, a stretch of neighbouring chunks shares one request to each peer.
 */
public record SectorLayout(Crc crc, int sectorBytes) {
  public static final int CHUNK_BYTES = 64 * 1024;
  public static final int STRETCH_BYTES = 4 * CHUNK_BYTES;

  /** What a repair holds grows with its sectors, so tiny ones are taken a chunk at a time. */
  private static final int STRETCH_SECTORS = 512;

  public int sectorsPerChunk() {
    return Math.max(1, CHUNK_BYTES / sectorBytes);
  }

  /** A whole number of sectors: 64 KiB unless the sector size does not divide that. */
  public int chunkBytes() {
    return sectorsPerChunk() * sectorBytes;
  }

  public int chunksPerStretch() {
    return Math.max(1, Math.min(STRETCH_BYTES / chunkBytes(), STRETCH_SECTORS / sectorsPerChunk()));
  }

  public int stretchBytes() {
    return chunksPerStretch() * chunkBytes();
  }

  public long sectorsIn(long lengthBytes) {
    return (lengthBytes + sectorBytes - 1) / sectorBytes;
  }

  /** Where, in the .meta file, lies the checksum of the sector that holds this byte. */
  public long checksumPosition(long offsetBytes) {
    return MetaHeader.BYTES + Crc.BYTES * (offsetBytes / sectorBytes);
  }

  public MetaHeader header() {
    return new MetaHeader(crc, sectorBytes);
  }
}
