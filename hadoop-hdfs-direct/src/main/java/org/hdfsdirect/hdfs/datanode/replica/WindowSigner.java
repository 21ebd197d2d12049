package org.hdfsdirect.hdfs.datanode.replica;

import java.io.IOException;
import java.util.Optional;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.parity.BlockSignature;
import org.hdfsdirect.hdfs.support.memory.BufferPool;

/** Makes the signature of one window of a replica, as it is on the medium. */
public record WindowSigner(Replicas replicas, BufferPool buffers) {
  /** Empty if a sector of it fails its checksum. */
  public Optional<byte[]> sign(StoredReplica replica, SectorLayout layout, long start, long seed)
      throws IOException {
    long end = Math.min(start + BlockSignature.WINDOW_BYTES, replica.id().lengthBytes());
    int stretchBytes = layout.stretchBytes();
    BlockSignature signature = new BlockSignature(seed);
    try (BufferPool.Lease scratch = buffers.lease();
        ReplicaFile data =
            ReplicaFile.openMedium(replicas, replica, replica.dataFile(), scratch.buffer(), false);
        ReplicaFile meta = ReplicaFile.openMeta(replicas, replica)) {
      OpenReplica open = new OpenReplica(replica, layout, data, meta);
      for (long offset = start - start % layout.sectorBytes();
          offset < end;
          offset += stretchBytes) {
        ChunkCopy stretch =
            open.read(offset, (int) Math.min(stretchBytes, replica.id().lengthBytes() - offset));
        if (!stretch.damagedSectors().isEmpty()) {
          return Optional.empty();
        }
        long first = Math.max(start, offset);
        signature.add(
            first,
            stretch.data(),
            (int) (first - offset),
            (int) Math.min(stretch.data().length, end - offset));
      }
    }
    return Optional.of(signature.toBytes());
  }
}
