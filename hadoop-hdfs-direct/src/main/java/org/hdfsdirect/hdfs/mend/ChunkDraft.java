package org.hdfsdirect.hdfs.mend;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.OptionalInt;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.MendedSector;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.hdfs.damage.BadSector;
import org.hdfsdirect.hdfs.heal.SectorFix;
import org.hdfsdirect.hdfs.replica.ByteRange;

/** A chunk as read from disk, being overwritten sector by sector with what is proven. */
final class ChunkDraft {
  private static final int UNKNOWN_BITS = -1;

  private final long offset;
  private final ChunkCopy copy;
  private final List<SectorFix> fixes = new ArrayList<>();
  private final List<BadSector> findings = new ArrayList<>();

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

  List<SectorFix> fixes() {
    return fixes;
  }

  List<BadSector> findings() {
    return findings;
  }

  void replaceLastPartialChecksum(OptionalInt checksum) {
    int last = copy.sectors() - 1;
    if (copy.lengthOf(last) < copy.sectorBytes() && !copy.isIntact(last)) {
      copy.checksums()[last] = checksum.orElse(0);
      copy.absentChecksums().set(last, checksum.isEmpty());
    }
  }

  /**
   * Lays the queued fixes over the chunk. A suspect that is good without one was misread, or is bad
   * on the medium under a good cached page; either way it is worth rewriting.
   */
  void takeGoodRereads(BitSet suspects, List<SectorFix> queued) {
    BitSet unexplained = (BitSet) suspects.clone();
    for (SectorFix fix : queued) {
      int sector = (int) ((fix.offset() - offset) / copy.sectorBytes());
      overwrite(sector, fix.data(), fix.checksum());
      unexplained.clear(sector);
    }
    for (int sector : unexplained.stream().filter(copy::isIntact).toArray()) {
      byte[] data = Objects.requireNonNull(copy.sector(sector).data());
      SectorFix fix =
          new SectorFix(
              offsetOf(sector), data, copy.checksums()[sector], Rung.REREAD, true, true, null);
      note(fix, UNKNOWN_BITS);
    }
  }

  void take(int sector, MendedSector mended) {
    SectorCopy found = copy.sector(sector);
    int checksum = copy.crc().of(mended.data());
    int dataBits = found.data() == null ? UNKNOWN_BITS : bitsApart(found.data(), mended.data());
    int checksumBits =
        found.checksum() == null
            ? UNKNOWN_BITS
            : Integer.bitCount(found.checksum().value() ^ checksum);
    SectorFix fix =
        new SectorFix(
            offsetOf(sector),
            mended.data(),
            checksum,
            mended.rung(),
            dataBits != 0,
            checksumBits != 0,
            mended.rung().isGuess() ? found : null);
    note(fix, dataBits < 0 || checksumBits < 0 ? UNKNOWN_BITS : dataBits + checksumBits);
    overwrite(sector, mended.data(), checksum);
  }

  private void note(SectorFix fix, int wrongBits) {
    fixes.add(fix);
    findings.add(
        new BadSector(
            new ByteRange(fix.offset(), fix.offset() + fix.data().length), fix.rung(), wrongBits));
  }

  private void overwrite(int sector, byte[] data, int checksum) {
    System.arraycopy(data, 0, copy.data(), sector * copy.sectorBytes(), data.length);
    copy.checksums()[sector] = checksum;
    copy.absentData().clear(sector);
    copy.absentChecksums().clear(sector);
  }

  private long offsetOf(int sector) {
    return offset + (long) sector * copy.sectorBytes();
  }

  private static int bitsApart(byte[] one, byte[] other) {
    int bits = 0;
    int at = 0;
    while (true) {
      int distance = Arrays.mismatch(one, at, one.length, other, at, one.length);
      if (distance < 0) {
        return bits;
      }
      at += distance;
      bits += Integer.bitCount((one[at] ^ other[at]) & 0xFF);
      at++;
    }
  }
}
