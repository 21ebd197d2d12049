package org.hdfsdirect.hdfs.datanode.peer;

import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.BlockTokenProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkRequestProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.jspecify.annotations.Nullable;

/**
 * Asks for part of a chunk, or of a stretch of them.
 *
 * @param length zero to ask only for the donor's .meta header
 * @param wanted the sectors whose bytes are wanted
 * @param picked if not null, the reply holds only these sectors, side by side, of which the wanted
 *     are some. Such a request is a reader's, and the donor may keep its files open for the next.
 * @param errand what else the donor is asked for
 * @param seed of a signature's weights
 */
public record ChunkRequest(
    ReplicaId replica,
    long offset,
    int length,
    int sectorBytes,
    BitSet wanted,
    @Nullable BitSet picked,
    Errand errand,
    long seed) {
  /** More than any disk holds, and little enough that no position in either file overflows. */
  private static final long MAX_BLOCK_BYTES = 1L << 50;

  /** What may come with a request of no length. */
  enum Errand {
    NONE,
    /** The asker's replica was damaged, so the donor is advised to sweep its own. */
    WARNING,

    DIGEST,
    /** A digest that shows rot at a tenth of the cost, but proves nothing more. */
    QUICK_DIGEST,
    /** Of the window that starts at the offset. */
    SIGNATURE
  }

  public ChunkRequest(ReplicaId replica, long offset, int length, int sectorBytes, BitSet wanted) {
    this(replica, offset, length, sectorBytes, wanted, null, Errand.NONE, 0);
  }

  public ChunkRequest picking(BitSet sectors) {
    return new ChunkRequest(replica, offset, length, sectorBytes, wanted, sectors, errand, seed);
  }

  static ChunkRequest forErrand(ReplicaId replica, Errand errand, long offset, long seed) {
    return new ChunkRequest(replica, offset, 0, 1, new BitSet(), null, errand, seed);
  }

  /**
   * Checks all that can be checked without the replica.
   *
   * @throws ProtocolException with the reason for refusing
   */
  static ChunkRequest of(ChunkRequestProto proto) throws ProtocolException {
    ReplicaId claimed = ReplicaId.of(proto.getBlock());
    ReplicaId replica = claimed.withLength(Math.min(claimed.lengthBytes(), MAX_BLOCK_BYTES));
    long offset = proto.getOffsetBytes();
    int length = proto.getLengthBytes();
    int sectorBytes = proto.getSectorBytes();
    if (offset < 0
        || length < 0
        || replica.lengthBytes() < length
        || offset > replica.lengthBytes() - length) {
      throw new ProtocolException("The range lies outside the block");
    }
    if (sectorBytes <= 0
        || offset % sectorBytes != 0
        || (length % sectorBytes != 0 && offset + length != replica.lengthBytes())) {
      throw new ProtocolException("The range is not a whole number of sectors");
    }
    if (length > Math.max(SectorLayout.STRETCH_BYTES, sectorBytes)) {
      throw tooLong();
    }
    if (ChunkCopy.sectorsIn(length, sectorBytes) > ChunkWire.MAX_SECTORS) {
      throw new ProtocolException("The range has more than " + ChunkWire.MAX_SECTORS + " sectors");
    }
    BitSet wanted = new BitSet();
    wanted.set(0, ChunkCopy.sectorsIn(length, sectorBytes));
    if (proto.hasWantedSectors()) {
      wanted.and(BitSet.valueOf(proto.getWantedSectors().asReadOnlyByteBuffer()));
    }
    return new ChunkRequest(
        replica,
        offset,
        length,
        sectorBytes,
        wanted,
        null,
        errandOf(proto),
        proto.getSignatureSeed());
  }

  private static Errand errandOf(ChunkRequestProto proto) {
    if (proto.hasSignatureSeed()) {
      return Errand.SIGNATURE;
    } else if (proto.getWantsDigest()) {
      return proto.getTakesCrcDigest() ? Errand.QUICK_DIGEST : Errand.DIGEST;
    }
    return proto.getWarnsOfDamage() || proto.getWarnsOfMisfit() ? Errand.WARNING : Errand.NONE;
  }

  static ProtocolException tooLong() {
    return new ProtocolException(
        "The range is longer than " + SectorLayout.STRETCH_BYTES + " bytes");
  }

  ChunkRequestProto toProto(BlockTokenProto token) {
    ChunkRequestProto.Builder proto = ChunkRequestProto.newBuilder();
    if (errand == Errand.SIGNATURE) {
      proto.setSignatureSeed(seed);
    } else if (errand == Errand.QUICK_DIGEST) {
      proto.setTakesCrcDigest(true);
    }
    if (picked != null) {
      proto.setTakesOpenFiles(true);
    }
    return proto
        .setBlock(replica.toProto())
        .setToken(token)
        .setOffsetBytes(offset)
        .setLengthBytes(length)
        .setSectorBytes(sectorBytes)
        .setWarnsOfDamage(errand == Errand.WARNING)
        .setWantsDigest(errand == Errand.DIGEST || errand == Errand.QUICK_DIGEST)
        .setTakesEarlierGeneration(length > 0)
        .setWantedSectors(ByteString.copyFrom(wanted.toByteArray()))
        .build();
  }

  /** Whether the answer to this request holds all that the other wants, in the same places. */
  boolean covers(ChunkRequest other) {
    BitSet lacking = (BitSet) other.wanted.clone();
    lacking.andNot(wanted);
    return lacking.isEmpty()
        && equals(
            new ChunkRequest(
                other.replica,
                other.offset,
                other.length,
                other.sectorBytes,
                wanted,
                other.picked,
                other.errand,
                other.seed));
  }

  /** The sectors that have a place in the reply. */
  BitSet placed() {
    if (picked != null) {
      return picked;
    }
    BitSet all = new BitSet();
    all.set(0, sectors());
    return all;
  }

  /** Takes what the reply holds from the bytes, or the checksums, of the whole range. */
  ByteBuffer pick(ByteBuffer whole, int unitBytes) {
    if (picked == null) {
      return whole;
    }
    ByteBuffer kept = ByteBuffer.allocate(picked.cardinality() * unitBytes);
    for (int sector = picked.nextSetBit(0);
        sector >= 0 && sector * unitBytes < whole.limit();
        sector = picked.nextSetBit(sector + 1)) {
      int length = Math.min(unitBytes, whole.limit() - sector * unitBytes);
      System.arraycopy(
          whole.array(),
          whole.arrayOffset() + sector * unitBytes,
          kept.array(),
          kept.position(),
          length);
      kept.position(kept.position() + length);
    }
    return kept.flip();
  }

  int sectors() {
    return ChunkCopy.sectorsIn(length, sectorBytes);
  }

  /** The bytes of these sectors together. */
  int lengthOf(BitSet sectors) {
    int last = sectors.length() - 1;
    return last < 0 ? 0 : (sectors.cardinality() - 1) * sectorBytes + lengthOf(last);
  }

  int lengthOf(int sector) {
    return Math.min(sectorBytes, length - sector * sectorBytes);
  }
}
