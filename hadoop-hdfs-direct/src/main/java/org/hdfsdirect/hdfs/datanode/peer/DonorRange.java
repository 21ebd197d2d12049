package org.hdfsdirect.hdfs.datanode.peer;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkResponseProto;

/**
 * The checksums of the range that a peer asked for, and the sectors that it wants, as they are on
 * this disk.
 *
 * @param data of the whole range, but filled only round the wanted sectors
 * @param checksums as stored, with zeros where they cannot be read
 * @param absent those of the filled sectors that cannot be read
 */
record DonorRange(ChunkRequest request, ByteBuffer data, ByteBuffer checksums, BitSet absent) {
  /** Reading through a gap of this size costs about as much as another system call. */
  private static final int BRIDGED_BYTES = 8 * 1024;

  /** Sectors that are read together, up to but not including the end. */
  record Run(int first, int end) {
    static List<Run> covering(BitSet sectors, int bridgedSectors) {
      List<Run> runs = new ArrayList<>();
      int next = sectors.nextSetBit(0);
      while (next >= 0) {
        int first = next;
        int end;
        do {
          end = sectors.nextClearBit(next);
          next = sectors.nextSetBit(end);
        } while (next >= 0 && next - end <= bridgedSectors);
        runs.add(new Run(first, end));
      }
      return runs;
    }

    ByteBuffer in(ByteBuffer range, int unitBytes) {
      int start = first * unitBytes;
      return range.slice(start, Math.min(range.limit(), end * unitBytes) - start);
    }

    void note(BitSet absentInRun, BitSet absent) {
      absent.clear(first, end);
      for (int at = absentInRun.nextSetBit(0); at >= 0; at = absentInRun.nextSetBit(at + 1)) {
        absent.set(first + at);
      }
    }
  }

  /**
   * Reads the range.
   *
   * @param scratch holds the data, if it is large enough
   */
  static DonorRange read(OpenReplica replica, ChunkRequest request, ByteBuffer scratch)
      throws ClosedChannelException {
    ByteBuffer data =
        scratch.capacity() >= request.length()
            ? scratch.slice(0, request.length())
            : ByteBuffer.allocate(request.length());
    ReplicaFile file = replica.data();
    int sectorBytes = request.sectorBytes();
    BitSet absent = new BitSet();
    for (Run run : Run.covering(request.wanted(), BRIDGED_BYTES / sectorBytes)) {
      long offset = request.offset() + (long) run.first() * sectorBytes;
      run.note(file.salvage(run.in(data, sectorBytes), offset, sectorBytes), absent);
    }
    if (file.isShunned()) {
      // Pages that are only presumed bad may be the last copies.
      BitSet presumed = (BitSet) absent.clone();
      presumed.and(request.wanted());
      for (Run run : Run.covering(presumed, 0)) {
        long offset = request.offset() + (long) run.first() * sectorBytes;
        run.note(file.probe(run.in(data, sectorBytes), offset, sectorBytes), absent);
      }
    }
    return new DonorRange(
        request, data, replica.readChecksums(request.offset(), request.length()), absent);
  }

  /** As far as the wanted sectors tell, less those that are about to be healed. */
  boolean isIntact(Crc crc, List<SectorFix> waiting) {
    BitSet wanted = (BitSet) request.wanted().clone();
    waiting.forEach(
        fix -> wanted.clear((int) ((fix.offset() - request.offset()) / request.sectorBytes())));
    byte[] sector = new byte[Math.min(request.sectorBytes(), request.length())];
    boolean intact = absent.isEmpty();
    for (int at = wanted.nextSetBit(0); intact && at >= 0; at = wanted.nextSetBit(at + 1)) {
      data.get(at * request.sectorBytes(), sector, 0, request.lengthOf(at));
      intact = crc.of(sector, 0, request.lengthOf(at)) == checksums.getInt(at * Crc.BYTES);
    }
    return intact;
  }

  /** Leaves out what a writer may still change. */
  ByteString settledChecksums(StoredReplica held) {
    long settledBytes = Math.min(request.length(), held.id().lengthBytes() - request.offset());
    int settled =
        held.sealed() ? request.sectors() : (int) Math.max(0, settledBytes / request.sectorBytes());
    if (settled == request.sectors()) {
      return ByteString.copyFrom(checksums.duplicate().clear());
    }
    byte[] known = new byte[checksums.capacity()];
    checksums.get(0, known, 0, settled * Crc.BYTES);
    return ByteString.copyFrom(known);
  }

  /** The response, followed by the wanted sectors that can be read. */
  byte[] frame(ChunkResponseProto.Builder response) throws IOException {
    BitSet sent = (BitSet) request.wanted().clone();
    sent.andNot(absent);
    response.setSentSectors(ByteString.copyFrom(sent.toByteArray()));
    int dataBytes = request.lengthOf(sent);
    byte[] frame = ChunkWire.encode(response.build(), dataBytes);
    copy(sent, frame, frame.length - dataBytes);
    return frame;
  }

  private void copy(BitSet sectors, byte[] into, int start) {
    ByteBuffer view = data.duplicate();
    int at = start;
    for (int sector = sectors.nextSetBit(0); sector >= 0; sector = sectors.nextSetBit(sector + 1)) {
      view.position(sector * request.sectorBytes()).get(into, at, request.lengthOf(sector));
      at += request.lengthOf(sector);
    }
  }
}
