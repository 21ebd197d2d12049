package org.hdfsdirect.hdfs.datanode.mend;

import java.util.BitSet;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.jspecify.annotations.Nullable;

/**
 * Where the sectors of a copy lie in their replica: one after another, or here and there.
 *
 * @param offset of the first
 * @param length from there to the end of the last
 * @param picked counted from the first; null if the copy has all that lie between
 */
public record SectorPlaces(long offset, int length, int sectorBytes, @Nullable BitSet picked) {
  static SectorPlaces of(long offset, ChunkCopy copy) {
    return new SectorPlaces(offset, copy.data().length, copy.sectorBytes(), null);
  }

  /** For some whole sectors, and at least one, counted from an origin. */
  public static SectorPlaces picking(long origin, int sectorBytes, BitSet sectors) {
    int first = sectors.nextSetBit(0);
    BitSet picked = sectors.get(first, sectors.length());
    return new SectorPlaces(
        origin + (long) first * sectorBytes, picked.length() * sectorBytes, sectorBytes, picked);
  }

  /** Of each of the copy's sectors. */
  public long[] offsets() {
    long[] offsets = new long[sectors()];
    int sector = -1;
    for (int place = 0; place < offsets.length; place++) {
      sector = picked == null ? place : picked.nextSetBit(sector + 1);
      offsets[place] = offset + (long) sector * sectorBytes;
    }
    return offsets;
  }

  BitSet all() {
    BitSet all = new BitSet();
    all.set(0, sectors());
    return all;
  }

  /** For a reply whose sectors are numbered as the copy's are. */
  ChunkRequest request(ReplicaId replica, BitSet wanted) {
    return request(replica, length, wanted);
  }

  /** Likewise, of another block of the group, which may end before ours or go on past it. */
  ChunkRequest requestInGroup(ReplicaId block, BitSet wanted) {
    long wholeBytes = (long) ChunkCopy.sectorsIn(length, sectorBytes) * sectorBytes;
    return request(block, (int) Math.min(wholeBytes, block.lengthBytes() - offset), wanted);
  }

  private ChunkRequest request(ReplicaId replica, int lengthBytes, BitSet wanted) {
    if (picked == null) {
      return new ChunkRequest(replica, offset, lengthBytes, sectorBytes, wanted);
    }
    BitSet inRange =
        lengthBytes == length
            ? picked
            : picked.get(0, ChunkCopy.sectorsIn(lengthBytes, sectorBytes));
    return new ChunkRequest(replica, offset, lengthBytes, sectorBytes, among(picked, wanted))
        .picking(inRange);
  }

  /** The picked sectors that have these places. */
  private static BitSet among(BitSet picked, BitSet places) {
    if (places.cardinality() == picked.cardinality()) {
      return picked;
    }
    BitSet sectors = new BitSet();
    int place = 0;
    for (int sector = 0; sector >= 0; sector = picked.nextSetBit(sector + 1)) {
      sectors.set(sector, places.get(place++));
    }
    return sectors;
  }

  private int sectors() {
    return picked == null ? ChunkCopy.sectorsIn(length, sectorBytes) : picked.cardinality();
  }
}
