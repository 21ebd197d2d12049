package org.hdfsdirect.common.ladder;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Takes one damaged chunk up the ladder. The caller offers donors until nothing is {@link
 * #pending()} or none is left, and then calls {@link #finish}. Not thread-safe.
 */
public final class ChunkRepair {
  /** The unit in which flash fails. */
  public static final int PAGE_BYTES = 4096;

  private final ChunkCopy local;
  private final long offsetBytes;
  private final BitSet pending;
  private final List<ChunkCopy> copies = new ArrayList<>();
  private final Map<Integer, MendedSector> mended;
  private Rung donorRung = Rung.PEER;

  /**
   * Starts with every damaged sector of the local copy pending.
   *
   * @param offsetBytes where the chunk starts in its file, which tells the pages apart
   */
  public ChunkRepair(ChunkCopy local, long offsetBytes) {
    this.local = local;
    this.offsetBytes = offsetBytes;
    pending = local.damagedSectors();
    mended = new HashMap<>(2 * pending.cardinality());
    copies.add(local);
  }

  /** The sectors that are damaged and not mended yet. */
  public BitSet pending() {
    return (BitSet) pending.clone();
  }

  /** Offers another replica's copy of the same range. */
  public void offer(ChunkCopy donor) {
    offer(donor, Rung.PEER);
  }

  /** Tries another replica's checksums on our own bytes. That replica may still be offered. */
  public void tryChecksumsOf(ChunkCopy donor) {
    offer(donor);
    copies.remove(copies.size() - 1);
  }

  /** Offers a copy that was erasure-decoded, with checksums only where it is already proven. */
  public void offerDecoded(ChunkCopy decoded) {
    offer(decoded, Rung.DECODE);
  }

  /** Returns the mended sectors by index. Those still {@link #pending()} are beyond repair. */
  public Map<Integer, MendedSector> finish(boolean mayGuess) {
    for (int sector = pending.nextSetBit(0); sector >= 0; sector = pending.nextSetBit(sector + 1)) {
      Optional<MendedSector> result = Ladder.mend(copiesOf(sector), mayGuess);
      if (result.isPresent()) {
        settle(sector, result.get());
      }
    }
    withdrawGuessesOnGarbledPages();
    return mended;
  }

  private void offer(ChunkCopy donor, Rung rung) {
    if (donor.sectorBytes() != local.sectorBytes() || donor.data().length != local.data().length) {
      throw new IllegalArgumentException("A donor must cover the same range in the same sectors");
    }
    copies.add(donor);
    donorRung = rung;
    for (int sector = pending.nextSetBit(0); sector >= 0; sector = pending.nextSetBit(sector + 1)) {
      Optional<byte[]> proven = provenWith(donor, sector);
      if (proven.isPresent()) {
        settle(sector, new MendedSector(proven.get(), Rung.PEER));
      }
    }
  }

  /** The usual cases come first, since they need no look at the other copies' bytes. */
  private Optional<byte[]> provenWith(ChunkCopy donor, int sector) {
    if (!local.absentChecksums().get(sector)) {
      if (donor.passes(sector, local.crc(), local.checksums()[sector])) {
        return Optional.of(donor.bytesOf(sector));
      }
      if (allShareLocalChecksum(sector)) {
        return Optional.empty();
      }
    }
    return Ladder.corroborated(copiesOf(sector));
  }

  private boolean allShareLocalChecksum(int sector) {
    for (ChunkCopy copy : copies) {
      if (copy.crc() != local.crc() || copy.checksums()[sector] != local.checksums()[sector]) {
        return false;
      }
    }
    return true;
  }

  private List<SectorCopy> copiesOf(int sector) {
    List<SectorCopy> sectors = new ArrayList<>(copies.size());
    for (ChunkCopy copy : copies) {
      sectors.add(copy.sector(sector));
    }
    return sectors;
  }

  private void settle(int sector, MendedSector result) {
    boolean copied = result.rung() == Rung.PEER;
    mended.put(sector, copied ? new MendedSector(result.data(), donorRung) : result);
    pending.clear(sector);
  }

  /** A lost neighbour says that the page is garbled, where a one-bit match would be mere luck. */
  private void withdrawGuessesOnGarbledPages() {
    if (pending.isEmpty()) {
      return;
    }
    int[] lost = pending.stream().toArray();
    for (var entry : Map.copyOf(mended).entrySet()) {
      int sector = entry.getKey();
      if (entry.getValue().rung() == Rung.SYNDROME
          && Arrays.stream(lost).anyMatch(other -> shareAPage(sector, other))) {
        mended.remove(sector);
        pending.set(sector);
      }
    }
  }

  private boolean shareAPage(int one, int other) {
    long lastByteOfLower = startOf(Math.min(one, other) + 1) - 1;
    return lastByteOfLower / PAGE_BYTES == startOf(Math.max(one, other)) / PAGE_BYTES;
  }

  private long startOf(int sector) {
    return offsetBytes + (long) sector * local.sectorBytes();
  }
}
