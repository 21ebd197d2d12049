package org.hdfsdirect.hdfs.datanode.mend;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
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

/** A chunk as read from disk, being overwritten sector by sector with what is proven. */
final class ChunkDraft {
  private static final int UNKNOWN_BITS = -1;

  private final long offset;
  private final ChunkCopy copy;
  private final BitSet overlaid = new BitSet();
  private final BitSet mended = new BitSet();
  private final List<SectorFix> fixes = new ArrayList<>();
  private final List<BadSector> findings = new ArrayList<>();
  private int presumed;

  ChunkDraft(long offset, ChunkCopy asRead) {
    this.offset = offset;
    this.copy = asRead;
  }

  long offset() {
    return offset;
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
      overwrite(sectorOf(fix), fix.data(), fix.checksum());
      overlaid.set(sectorOf(fix));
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
              offsetOf(sector), data, copy.checksums()[sector], Rung.REREAD, true, true, null);
      note(fix, UNKNOWN_BITS, 0);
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
            offsetOf(sector),
            data,
            checksum,
            proven.rung(),
            dataBits != 0,
            checksumBits != 0,
            proven.rung().isGuess() ? copy.sector(sector) : null);
    note(fix, dataBits, checksumBits);
    overwrite(sector, data, checksum);
  }

  private void note(SectorFix fix, int wrongDataBits, int wrongChecksumBits) {
    mended.set(sectorOf(fix));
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

  private int sectorOf(SectorFix fix) {
    return (int) ((fix.offset() - offset) / copy.sectorBytes());
  }

  private long offsetOf(int sector) {
    return offset + (long) sector * copy.sectorBytes();
  }

  private int bitsApart(int sector, byte[] proven) {
    BitSet differing =
        BitSet.valueOf(ByteBuffer.wrap(copy.data(), sector * copy.sectorBytes(), proven.length));
    differing.xor(BitSet.valueOf(proven));
    return differing.cardinality();
  }
}
