package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.MendedSector;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.ladder.StoredChecksum;
import org.hdfsdirect.common.ladder.TailSector;
import org.hdfsdirect.hdfs.datanode.heal.Proof;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;

/**
 * The sectors that our replica lacks up to a chosen length. It fails unless it can supply them all,
 * and asks no peer while our own pass.
 */
final class TailCatchUp implements Proof.Batches {
  /** A disk writes pages in any order, so a torn sector may lie this far before the end. */
  private static final long UNSYNCED_BYTES = 8 << 20;

  private final OpenReplica own;
  private final long lengthBytes;
  private final Supplier<TailCopies> copies;
  private final long listedBytes;
  private final long ownDataBytes;
  private long offset;
  private boolean passedDamage;

  TailCatchUp(OpenReplica own, long lengthBytes, Supplier<TailCopies> copies) throws IOException {
    this.own = own;
    this.lengthBytes = lengthBytes;
    this.copies = copies;
    listedBytes = own.stored().listed().lengthBytes();
    ownDataBytes = own.data().length();
    long from = Math.max(0, Math.min(listedBytes, lengthBytes) - UNSYNCED_BYTES);
    offset = from - from % own.layout().stretchBytes();
  }

  /** Whether sectors before the end are lost in every copy. */
  boolean passedDamage() {
    return passedDamage;
  }

  @Override
  public List<SectorFix> next() throws IOException {
    SectorLayout layout = own.layout();
    List<SectorFix> fixes = new ArrayList<>();
    for (; fixes.isEmpty() && offset < lengthBytes; offset += layout.stretchBytes()) {
      ChunkCopy stored =
          own.probe(offset, (int) Math.min(layout.stretchBytes(), lengthBytes - offset));
      BitSet damaged = stored.damagedSectors();
      for (int sector = 0; sector < stored.sectors(); sector++) {
        long start = offset + (long) sector * layout.sectorBytes();
        if (damaged.get(sector)) {
          fixFor(start, stored.lengthOf(sector), stored.sector(sector)).ifPresent(fixes::add);
        } else if (listedBytes == 0) {
          // Stock would leave this replica out, so its own checksums are not enough.
          requireSameStart(
              start, copies.get().prove(start).orElseThrow(() -> otherVersionAt(start)).data());
        }
      }
    }
    return fixes;
  }

  private Optional<SectorFix> fixFor(long start, int length, SectorCopy stored) throws IOException {
    Optional<MendedSector> offered = copies.get().prove(start);
    MendedSector proven =
        offered
            .filter(found -> found.data().length >= length)
            .filter(
                found ->
                    length < own.layout().sectorBytes()
                        || TailSector.mayReplace(stored, found.data()))
            .orElse(null);
    if (proven != null) {
      byte[] bytes = Arrays.copyOf(proven.data(), length);
      requireSameStart(start, bytes);
      return Optional.of(
          new SectorFix(
              start,
              bytes,
              own.layout().crc().of(bytes),
              proven.rung(),
              !Arrays.equals(bytes, stored.data()),
              true,
              proven.rung().isGuess() ? stored : null));
    }
    passedDamage = true;
    boolean isLast = start + length == lengthBytes;
    if (start + length <= listedBytes && !(isLast && lengthBytes < listedBytes)) {
      return Optional.empty();
    } else if (isLast || !copies.get().allAnswered()) {
      throw new IOException("No copy in reach proves offset " + start + " of " + own.id());
    }
    return Optional.of(carriedOver(start, stored, offered.isPresent()));
  }

  /** A sector that is lost, or in dispute, comes along as it is, since proven ones follow. */
  private SectorFix carriedOver(long start, SectorCopy stored, boolean provenElsewhere)
      throws IOException {
    List<SectorCopy> all = copies.get().at(start).copies();
    int sectorBytes = own.layout().sectorBytes();
    byte[] bytes =
        all.stream()
            .map(SectorCopy::data)
            .filter(Objects::nonNull)
            .max(Comparator.comparingInt(data -> data.length))
            .map(data -> Arrays.copyOf(data, sectorBytes))
            .orElse(new byte[sectorBytes]);
    // What we hold of it may be right, so only the rest is filled in.
    byte[] ours = own.data().tryRead(start, sectorBytes);
    System.arraycopy(ours, 0, bytes, 0, ours.length);
    // Whatever made the ladder refuse them, another's checksum must not let these bytes pass here.
    // Nor may one that passes a peer's bytes become ours, for a heal would then take those.
    boolean inDispute = provenElsewhere && ours.length > 0;
    Stream<StoredChecksum> failing =
        all.stream()
            .filter(any -> !inDispute)
            .map(SectorCopy::checksum)
            .filter(
                each -> each != null && each.crc() == own.layout().crc() && !each.passes(bytes));
    int checksum =
        Stream.concat(Stream.ofNullable(stored.checksum()), failing)
            .map(StoredChecksum::value)
            .findFirst()
            .orElse(OpenReplica.SPOILT_CHECKSUM);
    return new SectorFix(
        start, bytes, checksum, Rung.PEER, !Arrays.equals(bytes, stored.data()), true, null);
  }

  /** Our sector may pass at the length that it has, and then it may only grow or be cut. */
  private void requireSameStart(long start, byte[] proven) throws IOException {
    int ownLength = (int) Math.max(0, Math.min(own.layout().sectorBytes(), ownDataBytes - start));
    ChunkCopy ours = own.probe(start, ownLength);
    int common = Math.min(ownLength, proven.length);
    if (ownLength > 0
        && ours.isIntact(0)
        && !Arrays.equals(ours.data(), 0, common, proven, 0, common)) {
      throw otherVersionAt(start);
    }
  }

  private IOException otherVersionAt(long start) {
    return new IOException(own.id() + " holds another version at offset " + start);
  }
}
