package org.hdfsdirect.common.ladder;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Takes one damaged chunk up the ladder. The caller offers donors until nothing is {@link
 * #pending()} or none is left, and then calls {@link #finish}. Not thread-safe.
 */
public final class ChunkRepair {
  /** The unit in which flash fails. */
  public static final int PAGE_BYTES = 4096;

  private final ChunkCopy local;
  private final long offsetBytes;
  private final BitSet damaged;
  private final BitSet pending;
  private final List<ChunkCopy> copies = new ArrayList<>();
  private final List<ChunkCopy> laterCopies = new ArrayList<>();

  /** The indexes of the copies whose checksums contradict our intact sectors. */
  private final BitSet foreign = new BitSet();

  private final Map<Integer, MendedSector> mended;
  private Rung donorRung = Rung.PEER;
  private boolean inPlace;
  private boolean picked;

  /**
   * Starts with every damaged sector of the local copy pending.
   *
   * @param offsetBytes where the chunk starts in its file, which tells the pages apart
   */
  public ChunkRepair(ChunkCopy local, long offsetBytes) {
    this.local = local;
    this.offsetBytes = offsetBytes;
    damaged = local.damagedSectors();
    pending = (BitSet) damaged.clone();
    mended = new HashMap<>(2 * pending.cardinality());
    copies.add(local);
  }

  /** For results that overwrite the local copy, with nothing but its checksums to prove them. */
  public static ChunkRepair inPlace(ChunkCopy local, long offsetBytes) {
    ChunkRepair repair = new ChunkRepair(local, offsetBytes);
    repair.inPlace = true;
    return repair;
  }

  /**
   * Likewise, for damaged sectors that were picked from among their neighbours. It settles only
   * those on whose version all copies agree, since it takes the neighbours to rank versions. Finish
   * it without guesses, which need the rest of the page.
   */
  public static ChunkRepair ofPicked(ChunkCopy local) {
    ChunkRepair repair = inPlace(local, 0);
    repair.picked = true;
    return repair;
  }

  /** The sectors that are damaged and not mended yet. */
  public BitSet pending() {
    return (BitSet) pending.clone();
  }

  public boolean isDone() {
    return pending.isEmpty();
  }

  /** The sectors mended so far, by index. Before {@link #finish}, two replicas vouch for each. */
  public Map<Integer, MendedSector> mended() {
    return mended;
  }

  /** Offers another replica's copy of the same range. */
  public void offer(ChunkCopy donor) {
    offer(donor, Rung.PEER);
  }

  /** Tries another replica's checksums on our own bytes. That replica may still be offered. */
  public void tryChecksumsOf(ChunkCopy donor) {
    offer(donor);
    copies.remove(copies.size() - 1);
    foreign.clear(copies.size());
  }

  /**
   * Tries the checksums of a later generation on our own bytes, and on no other copy's. Those may
   * have been rewritten after a truncate, but ours cannot have rotted into the same.
   */
  public void tryLaterChecksums(ChunkCopy later) {
    laterCopies.add(later);
    for (int sector = pending.nextSetBit(0); sector >= 0; sector = pending.nextSetBit(sector + 1)) {
      if (!later.absentChecksums().get(sector)
          && local.passes(sector, later.crc(), later.checksums()[sector])
          && !SectorCopy.isZeros(local.bytesOf(sector))) {
        settle(sector, new MendedSector(local.bytesOf(sector), Rung.PEER));
      }
    }
  }

  /**
   * Offers a copy that may be of other contents altogether. Its checksums are tried on our bytes,
   * and its bytes against the other copies' checksums.
   */
  public void offerUntrusted(ChunkCopy donor) {
    tryLaterChecksums(donor);
    BitSet all = new BitSet();
    all.set(0, donor.sectors());
    offer(
        new ChunkCopy(
            donor.sectorBytes(),
            donor.data(),
            donor.crc(),
            new int[donor.sectors()],
            donor.absentData(),
            all));
  }

  /** Offers a copy that was erasure-decoded, with checksums only where it is already proven. */
  public void offerDecoded(ChunkCopy decoded) {
    offer(decoded, Rung.DECODE);
  }

  /** Returns the mended sectors by index. Those still {@link #pending()} are beyond repair. */
  public Map<Integer, MendedSector> finish(boolean mayGuess) {
    for (int sector = pending.nextSetBit(0); sector >= 0; sector = pending.nextSetBit(sector + 1)) {
      Optional<MendedSector> result = Ladder.mend(ourVersionOf(sector), mayGuess);
      if (result.isPresent()
          && !isOutvoted(sector, result.get().data())
          && !isDeniedLater(sector, result.get())) {
        settle(sector, result.get());
      }
    }
    withdrawGuessesOnGarbledPages();
    return mended;
  }

  /** Whether a donor of the finished repair holds other bytes under checksums that match them. */
  public boolean isContradictedBy(ChunkCopy donor) {
    return damaged.stream().anyMatch(sector -> holdsOtherThan(donor, sector, mended.get(sector)));
  }

  private boolean holdsOtherThan(ChunkCopy donor, int sector, @Nullable MendedSector result) {
    return !sharesLocalChecksum(donor, sector)
        && donor.isIntact(sector)
        && (result == null || !Arrays.equals(donor.bytesOf(sector), result.data()));
  }

  private static boolean vouchesFor(SectorCopy copy, MendedSector result) {
    return copy.checksum() != null && copy.checksum().passes(result.data());
  }

  private void offer(ChunkCopy donor, Rung rung) {
    if (donor.sectorBytes() != local.sectorBytes() || donor.data().length != local.data().length) {
      throw new IllegalArgumentException("A donor must cover the same range in the same sectors");
    }
    foreign.set(copies.size(), contradictsIntactSectors(donor));
    copies.add(donor);
    donorRung = rung;
    for (int sector = pending.nextSetBit(0); sector >= 0; sector = pending.nextSetBit(sector + 1)) {
      Optional<byte[]> proven = provenWith(donor, sector);
      if (proven.isPresent()) {
        settle(sector, new MendedSector(proven.get(), Rung.PEER));
      }
    }
  }

  private boolean contradictsIntactSectors(ChunkCopy donor) {
    for (int sector = 0; sector < local.sectors(); sector++) {
      if (!damaged.get(sector)
          && !donor.absentChecksums().get(sector)
          && !sharesLocalChecksum(donor, sector)
          && donor.sector(sector).contradicts(local.bytesOf(sector))) {
        return true;
      }
    }
    return false;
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
    // Zeros wait for the ladder, which hears every checksum first.
    return Ladder.corroborated(List.of(local.sector(sector), donor.sector(sector)))
        .or(() -> Ladder.corroborated(ourVersionOf(sector)))
        .filter(data -> !SectorCopy.isZeros(data));
  }

  private boolean allShareLocalChecksum(int sector) {
    for (ChunkCopy copy : copies) {
      if (!sharesLocalChecksum(copy, sector)) {
        return false;
      }
    }
    return true;
  }

  private boolean sharesLocalChecksum(ChunkCopy copy, int sector) {
    return copy.crc() == local.crc() && copy.checksums()[sector] == local.checksums()[sector];
  }

  /** If ours is the odd version, mending it would keep wrong bytes alive that stock discards. */
  private boolean isOutvoted(int sector, byte[] ours) {
    return !foreign.isEmpty()
        && Ladder.mend(copiesOf(sector), false)
            .filter(theirs -> !Arrays.equals(theirs.data(), ours))
            .isPresent();
  }

  /** One donor's word is too little against a replica that an append has just moved on. */
  private boolean isDeniedLater(int sector, MendedSector result) {
    return result.data().length == local.sectorBytes()
        && laterCopies.stream().anyMatch(later -> later.sector(sector).contradicts(result.data()))
        && !vouchesFor(local.sector(sector), result)
        && vouchersFor(sector, result) < 2;
  }

  private List<SectorCopy> copiesOf(int sector) {
    List<SectorCopy> sectors = new ArrayList<>(copies.size());
    for (ChunkCopy copy : copies) {
      sectors.add(copy.sector(sector));
    }
    return sectors;
  }

  /** Taking a foreign donor's word would make a block that is neither version. */
  private List<SectorCopy> ourVersionOf(int sector) {
    List<SectorCopy> sectors = copiesOf(sector);
    for (int copy = foreign.nextSetBit(0); copy >= 0; copy = foreign.nextSetBit(copy + 1)) {
      sectors.set(copy, sectors.get(copy).withoutChecksum());
    }
    return sectors;
  }

  /**
   * One half of our own sector must speak for the result, or hold nothing. Otherwise that half may
   * be the right one, and the donor wrong under its checksum.
   */
  private boolean sparesOurSector(int sector, MendedSector result) {
    if (!local.absentChecksums().get(sector)
        && local.crc().of(result.data()) == local.checksums()[sector]) {
      return true;
    }
    SectorCopy own = local.sector(sector);
    byte[] data = own.data();
    if (own.checksum() != null) {
      if (!own.contradicts(result.data())) {
        return true;
      }
    } else if (data == null) {
      // A file that was cut inside the sector still has the start of it.
      return TailSector.isStartOf(local.bytesOf(sector), result.data());
    } else if (SectorCopy.isZeros(data)) {
      return true;
    }
    if (data == null || Arrays.equals(data, result.data())) {
      return data != null;
    }
    // A few flips may also be what a donor has stamped a fresh checksum on, so that takes two.
    BitSet flips = BitSet.valueOf(data);
    flips.xor(BitSet.valueOf(result.data()));
    return flips.cardinality() <= Ladder.MAX_DISPUTED_BITS && vouchersFor(sector, result) > 1;
  }

  private long vouchersFor(int sector, MendedSector result) {
    return copiesOf(sector).stream().filter(copy -> vouchesFor(copy, result)).count();
  }

  /** No donor speaks against it, and one half of our own sector is kept. Zeros are no half. */
  private boolean isUndisputed(int sector, MendedSector result) {
    byte[] data = result.data();
    if (local.crc().of(data) == local.checksums()[sector] && allShareLocalChecksum(sector)) {
      return true;
    }
    List<SectorCopy> all = copiesOf(sector);
    SectorCopy own = all.get(0);
    return all.subList(1, all.size()).stream().noneMatch(donor -> donor.contradicts(data))
        && (vouchesFor(own, result)
            || (Arrays.equals(own.data(), data)
                && !SectorCopy.isZeros(data)
                && vouchersFor(sector, result) > 0));
  }

  private void settle(int sector, MendedSector result) {
    if ((inPlace && !sparesOurSector(sector, result))
        || (picked && !isUndisputed(sector, result))) {
      return;
    }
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
