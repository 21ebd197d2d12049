package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.MendedSector;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.ladder.StoredChecksum;
import org.hdfsdirect.common.ladder.TailSector;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.jspecify.annotations.Nullable;

/**
 * Finds where an unclosed block ends, and brings our files up to there. It ends with the last
 * sector that any copy proves. It ends earlier than on stock only on a sure sign of a torn write: a
 * sector that is proven only in part, or sectors that are blank in both files of every replica.
 */
final class TailWalk {
  /** A recovery's calls time out after a minute, and the primary makes them one after another. */
  private static final Duration BUDGET = Duration.ofSeconds(15);

  /** How far before the end of a replica the last sync is looked for. */
  private static final long UNSYNCED_BYTES = 8 << 20;

  private final Replicas replicas;
  private final OpenReplica own;
  private final TailCopies copies;
  private final boolean mayGuess;
  private final int sectorBytes;
  private final List<SyncedZeros.Note> syncedZeros;
  private final long endNanos = System.nanoTime() + BUDGET.toNanos();
  private final ByteArrayOutputStream pendingData = new ByteArrayOutputStream();
  private final ByteArrayOutputStream pendingChecksums = new ByteArrayOutputStream();
  private long pendingOffset;
  private long sectorsWritten;
  private boolean passedDamage;

  /**
   * @param own open for writing
   */
  TailWalk(Replicas replicas, OpenReplica own, TailCopies copies, boolean mayGuess) {
    this.replicas = replicas;
    this.own = own;
    this.copies = copies;
    this.mayGuess = mayGuess;
    sectorBytes = own.layout().sectorBytes();
    syncedZeros = SyncedZeros.notesOn(own.stored().dataFile());
  }

  /** Returns the length, up to which both files are then synced. */
  long run() throws IOException {
    long listed = own.id().lengthBytes();
    long offset = Math.min(firstInDoubt(listed), firstFailing(listed));
    long end = offset;
    long firstLost = Long.MAX_VALUE;
    boolean goesOn = true;
    for (; goesOn && (offset < listed || System.nanoTime() - endNanos < 0); offset += sectorBytes) {
      TailSector sector = copies.at(offset);
      byte[] proven = longestProven(offset, sector);
      if (proven != null) {
        put(offset, sector, proven, own.layout().crc().of(proven));
        end = offset + proven.length;
        goesOn = proven.length == sectorBytes;
      } else {
        firstLost = Math.min(firstLost, offset);
        goesOn = offset < listed || carryOver(offset, sector);
        // What stock would keep stays in view as damage, and is not passed off as a torn write.
        if (offset < listed
            && (own.stored().stage() == StoredReplica.Stage.FINALIZED || !sector.isBlank())) {
          end = Math.min(listed, offset + sectorBytes);
        }
      }
    }
    passedDamage = firstLost < end;
    flush();
    own.data().sync();
    own.meta().sync();
    return end;
  }

  long sectorsWritten() {
    return sectorsWritten;
  }

  /** Whether sectors before the end are lost in every copy. */
  boolean passedDamage() {
    return passedDamage;
  }

  private byte @Nullable [] longestProven(long offset, TailSector sector) {
    byte[] longest = sector.prove(mayGuess).map(MendedSector::data).orElse(null);
    for (SyncedZeros.Note note : syncedZeros) {
      byte[] noted = note.provenIn(sector, offset, own.layout().crc()).orElse(null);
      // Unproven bytes after it may be of a later sync, and damaged. They must stay in view.
      if (noted != null
          && (longest == null ? sector.isZerosFrom(noted.length) : noted.length > longest.length)) {
        longest = noted;
      }
    }
    return longest;
  }

  /**
   * Stock looks at the last sector alone, though a power cut can leave many that were never
   * written.
   */
  private long firstInDoubt(long listed) throws IOException {
    long offset = listed - listed % sectorBytes;
    while (offset > 0) {
      offset -= sectorBytes;
      TailSector sector = copies.at(offset);
      if (sector.hasBytesAndChecksum() || sector.prove(mayGuess).isPresent()) {
        break;
      }
    }
    return offset;
  }

  /** A disk writes pages in any order, so the torn sector may lie before some that are whole. */
  private long firstFailing(long listed) throws IOException {
    if (own.stored().stage() == StoredReplica.Stage.FINALIZED) {
      return listed;
    }
    int stretchBytes = own.layout().chunksPerStretch() * own.layout().chunkBytes();
    long from = Math.max(0, listed - UNSYNCED_BYTES);
    for (long offset = from - from % stretchBytes; offset < listed; offset += stretchBytes) {
      ChunkCopy stretch = own.probe(offset, (int) Math.min(stretchBytes, listed - offset));
      for (int sector = 0; sector < stretch.sectors(); sector++) {
        if (!stretch.isIntact(sector)) {
          return offset + (long) sector * sectorBytes;
        }
      }
    }
    return listed;
  }

  /**
   * Takes a lost sector along as it is, since proven ones may follow. Returns false at a torn one.
   */
  private boolean carryOver(long offset, TailSector sector) throws IOException {
    byte[] data =
        sector.copies().stream()
            .map(SectorCopy::data)
            .filter(bytes -> bytes != null && bytes.length == sectorBytes)
            .findFirst()
            .orElse(null);
    if (data == null || !sector.hasChecksum()) {
      return false;
    }
    int checksum =
        sector.copies().stream()
            .map(SectorCopy::checksum)
            .filter(stored -> stored != null && stored.crc() == own.layout().crc())
            .map(StoredChecksum::value)
            .findFirst()
            .orElse(OpenReplica.SPOILT_CHECKSUM);
    put(offset, sector, data, checksum);
    return true;
  }

  private void put(long offset, TailSector sector, byte[] data, int checksum) throws IOException {
    SectorCopy stored = sector.copies().get(0);
    if (stored.data() != null
        && stored.data().length >= data.length
        && Arrays.equals(stored.data(), 0, data.length, data, 0, data.length)
        && Objects.equals(stored.checksum(), new StoredChecksum(own.layout().crc(), checksum))) {
      return;
    }
    if (offset != pendingOffset + pendingData.size()
        || pendingData.size() >= SectorLayout.STRETCH_BYTES) {
      flush();
      pendingOffset = offset;
    }
    pendingData.writeBytes(data);
    pendingChecksums.writeBytes(ByteBuffer.allocate(Crc.BYTES).putInt(checksum).array());
    sectorsWritten++;
  }

  private void flush() throws IOException {
    Replicas.Change write =
        held -> {
          own.data().write(ByteBuffer.wrap(pendingData.toByteArray()), pendingOffset);
          own.meta()
              .write(
                  ByteBuffer.wrap(pendingChecksums.toByteArray()),
                  own.layout().checksumPosition(pendingOffset));
        };
    if (pendingData.size() > 0 && !replicas.changeIfCurrent(own.stored(), write)) {
      throw new IOException(own.id() + " changed while its end was being recovered");
    }
    pendingData.reset();
    pendingChecksums.reset();
  }
}
