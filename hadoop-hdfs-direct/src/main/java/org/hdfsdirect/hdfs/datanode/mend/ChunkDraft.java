package org.hdfsdirect.hdfs.datanode.mend;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalInt;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.ChunkRepair;
import org.hdfsdirect.common.ladder.MendedSector;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.hdfs.datanode.damage.BadSector;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;

/** Sectors as read from disk, being overwritten sector by sector with what is proven. */
final class ChunkDraft {
  private static final int UNKNOWN_BITS = -1;

  private final long[] offsets;
  private final ChunkCopy copy;
  private final BitSet overlaid = new BitSet();
  private final BitSet mended = new BitSet();
  private final List<SectorFix> fixes = new ArrayList<>();
  private final List<BadSector> findings = new ArrayList<>();
  private int presumed;

  ChunkDraft(SectorPlaces places, ChunkCopy asRead) {
    offsets = places.offsets();
    this.copy = asRead;
  }

  long offset() {
    return offsets[0];
  }

  long offsetOf(int sector) {
    return offsets[sector];
  }

  ChunkCopy copy() {
    return copy;
  }

  BitSet mended() {
    return mended;
  }

  List<SectorFix> fixes() {
    return fixes;
  }

  List<BadSector> findings() {
    return findings;
  }

  /**
   * For a replica that a writer has, or has had since it was opened: it overwrites this checksum.
   */
  void replaceLastPartialChecksum(OptionalInt checksum) {
    int last = copy.sectors() - 1;
    if (isPartialAndDamaged(last)) {
      copy.checksums()[last] = checksum.orElse(0);
      copy.absentChecksums().set(last, checksum.isEmpty());
    }
  }

  /** The last partial sector's checksum has copies: one that stock keeps in memory, and a note. */
  void tryLastChecksum(int checksum) {
    int last = copy.sectors() - 1;
    byte[] data = copy.sector(last).data();
    if (isPartialAndDamaged(last) && data != null && copy.crc().of(data) == checksum) {
      take(last, new MendedSector(data, Rung.REREAD));
    }
  }

  private boolean isPartialAndDamaged(int sector) {
    return copy.lengthOf(sector) < copy.sectorBytes() && !copy.isIntact(sector);
  }

  /** The sectors of which the bytes or the checksum were not read. */
  BitSet unread() {
    BitSet unread = (BitSet) copy.absentData().clone();
    unread.or(copy.absentChecksums());
    return unread;
  }

  /** Puts in what a second read found, from this sector on. */
  void fillIn(int first, ChunkCopy found) {
    for (int sector = 0; sector < found.sectors(); sector++) {
      SectorCopy read = found.sector(sector);
      if (read.data() != null) {
        copy.putData(first + sector, read.data());
      }
      if (read.checksum() != null) {
        copy.putChecksum(first + sector, read.checksum().value());
      }
    }
  }

  /** A sector that was not read may well be fine on disk, so it is served but not rewritten. */
  void takeButRewriteOnlyIfRead(int sector, MendedSector proven) {
    if (copy.absentData().get(sector) || copy.absentChecksums().get(sector)) {
      overwrite(sector, proven.data(), copy.crc().of(proven.data()));
    } else {
      take(sector, proven);
    }
  }

  /**
   * Rewrites a sector that is presumed bad. Wear counts one page of those, which is all that is
   * sure.
   */
  void takePresumed(int sector, MendedSector proven) {
    take(sector, proven);
    if ((long) presumed++ * copy.sectorBytes() >= ChunkRepair.PAGE_BYTES) {
      findings.remove(findings.size() - 1);
    }
  }

  void overlay(List<SectorFix> queued) {
    for (SectorFix fix : queued) {
      int sector = sectorOf(fix);
      if (sector >= 0) {
        overwrite(sector, fix.data(), fix.checksum());
        overlaid.set(sector);
      }
    }
  }

  /**
   * A suspect that is good without a fix was misread, or is bad on the medium under a good cached
   * page; either way it is worth rewriting.
   *
   * @param explained those that are still damaged, or were healed after they were read
   */
  void takeGoodRereads(BitSet suspects, BitSet explained) {
    BitSet unexplained = suspects.get(0, copy.sectors());
    unexplained.andNot(overlaid);
    unexplained.andNot(mended);
    unexplained.andNot(explained);
    for (int sector : unexplained.stream().toArray()) {
      byte[] data = Objects.requireNonNull(copy.sector(sector).data());
      SectorFix fix =
          new SectorFix(
              offsets[sector], data, copy.checksums()[sector], Rung.REREAD, true, true, null);
      note(sector, fix, UNKNOWN_BITS, 0);
    }
  }

  /** The sectors that start before an offset, less those that have a fix. */
  BitSet unfixedBefore(long end, List<SectorFix> known) {
    int atEnd = Arrays.binarySearch(offsets, end);
    BitSet unfixed = new BitSet();
    unfixed.set(0, atEnd < 0 ? -atEnd - 1 : atEnd);
    for (SectorFix fix : known) {
      int sector = sectorOf(fix);
      if (sector >= 0) {
        unfixed.clear(sector);
      }
    }
    return unfixed;
  }

  /** Takes those of the open sectors that are proven, and leaves the others open. */
  void takeAll(Map<Integer, MendedSector> proven, BitSet open) {
    for (int sector = open.nextSetBit(0); sector >= 0; sector = open.nextSetBit(sector + 1)) {
      MendedSector result = proven.get(sector);
      if (result != null) {
        take(sector, result);
        open.clear(sector);
      }
    }
  }

  void take(int sector, MendedSector proven) {
    byte[] data = proven.data();
    int checksum = copy.crc().of(data);
    int dataBits = copy.absentData().get(sector) ? UNKNOWN_BITS : bitsApart(sector, data);
    int checksumBits =
        copy.absentChecksums().get(sector)
            ? UNKNOWN_BITS
            : Integer.bitCount(copy.checksums()[sector] ^ checksum);
    SectorFix fix =
        new SectorFix(
            offsets[sector],
            data,
            checksum,
            proven.rung(),
            dataBits != 0,
            checksumBits != 0,
            proven.rung().isGuess() ? copy.sector(sector) : null);
    note(sector, fix, dataBits, checksumBits);
    overwrite(sector, data, checksum);
  }

  /** For a sector that is to be served, and is right on disk by now. */
  SectorFix fixFor(int sector, MendedSector proven) {
    byte[] data = proven.data();
    return new SectorFix(
        offsets[sector], data, copy.crc().of(data), proven.rung(), false, false, null);
  }

  private void note(int sector, SectorFix fix, int wrongDataBits, int wrongChecksumBits) {
    mended.set(sector);
    fixes.add(fix);
    findings.add(
        new BadSector(
            new ByteRange(fix.offset(), fix.offset() + fix.data().length),
            fix.rung(),
            wrongDataBits,
            wrongChecksumBits));
  }

  private void overwrite(int sector, byte[] data, int checksum) {
    copy.putData(sector, data);
    copy.putChecksum(sector, checksum);
  }

  /** Negative if it has no such sector. */
  private int sectorOf(SectorFix fix) {
    return Arrays.binarySearch(offsets, fix.offset());
  }

  private int bitsApart(int sector, byte[] proven) {
    ByteBuffer stored = ByteBuffer.wrap(copy.data());
    ByteBuffer right = ByteBuffer.wrap(proven);
    int start = sector * copy.sectorBytes();
    int bits = 0;
    int at = 0;
    for (; at <= proven.length - Long.BYTES; at += Long.BYTES) {
      bits += Long.bitCount(stored.getLong(start + at) ^ right.getLong(at));
    }
    for (; at < proven.length; at++) {
      bits += Integer.bitCount((stored.get(start + at) ^ proven[at]) & 0xFF);
    }
    return bits;
  }
}
