package org.hdfsdirect.hdfs.datanode.wear;

import java.util.HashSet;
import java.util.Set;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;

/**
 * What went wrong with the medium under some sectors of one replica: scattered flips, and pages
 * that failed as a whole. One page of a .meta file spoils a thousand sectors, and is still one
 * page.
 */
public final class MediumErrors {
  /** Past this, a sector failed as a whole, and counting its bits would swamp the rate. */
  static final int MAX_SCATTERED_FLIPS = 32;

  /** A garbled checksum has about sixteen wrong bits. */
  private static final int MAX_FLIPS_IN_A_CHECKSUM = 2;

  private static final int PAGE_BYTES = ReplicaFile.PAGE_BYTES;

  private final SectorLayout layout;
  private final Set<Page> pages = new HashSet<>();
  private long flippedBits;

  /** A page of a replica's block file, or of its .meta file. */
  record Page(boolean inMeta, long index) {}

  public MediumErrors(SectorLayout layout) {
    this.layout = layout;
  }

  /** The counts of wrong bits are negative where the bytes could not be read. */
  public void addMended(long offset, int wrongDataBits, int wrongChecksumBits) {
    if (wrongDataBits < 0 || wrongDataBits > MAX_SCATTERED_FLIPS) {
      pages.add(new Page(false, offset / PAGE_BYTES));
    } else {
      flippedBits += wrongDataBits;
    }
    if (wrongChecksumBits < 0 || wrongChecksumBits > MAX_FLIPS_IN_A_CHECKSUM) {
      addPageOfChecksum(offset);
    } else {
      flippedBits += wrongChecksumBits;
    }
  }

  /**
   * Nothing shows which file failed, but a run as long as a chunk is likelier one page than
   * sixteen.
   */
  public void addLost(ByteRange run) {
    boolean inMeta = run.length() >= SectorLayout.CHUNK_BYTES;
    for (long offset = run.start(); offset < run.end(); offset += layout.sectorBytes()) {
      if (inMeta) {
        addPageOfChecksum(offset);
      } else {
        pages.add(new Page(false, offset / PAGE_BYTES));
      }
    }
  }

  /** One that lies in two pages accuses neither. Its neighbours tell which has failed. */
  private void addPageOfChecksum(long offset) {
    long position = layout.checksumPosition(offset);
    if (position % PAGE_BYTES <= PAGE_BYTES - Crc.BYTES) {
      pages.add(new Page(true, position / PAGE_BYTES));
    }
  }

  public boolean hasBadPages() {
    return !pages.isEmpty();
  }

  long flippedBits() {
    return flippedBits;
  }

  Set<Page> pages() {
    return pages;
  }
}
