package org.hdfsdirect.hdfs.datanode.heal;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.support.memory.BufferPool;

/** What {@link ReplicaDoor} reads before it writes, and afterwards. */
record HealChecks(Replicas replicas, MetaInspector inspector, BufferPool buffers) {
  /**
   * Leaves out each fix whose sector now holds other bytes that pass. A fix may have waited, and
   * only the operator overwrites such bytes.
   */
  List<SectorFix> stillNeeded(StoredReplica replica, Proof.Mended proof) throws IOException {
    SectorLayout layout = proof.layout();
    Map<Long, List<SectorFix>> byChunk = new TreeMap<>();
    for (SectorFix fix : proof.fixes()) {
      byChunk
          .computeIfAbsent(fix.offset() / layout.chunkBytes(), any -> new ArrayList<>())
          .add(fix);
    }
    List<SectorFix> needed = new ArrayList<>();
    try (OpenReplica open = OpenReplica.open(replicas, replica, layout)) {
      for (List<SectorFix> fixes : byChunk.values()) {
        long start = fixes.get(0).offset();
        SectorFix last = fixes.get(fixes.size() - 1);
        ChunkCopy stored =
            open.readSparingly(start, (int) (last.offset() - start) + last.data().length);
        for (SectorFix fix : fixes) {
          int sector = (int) ((fix.offset() - start) / layout.sectorBytes());
          if (!stored.isIntact(sector) || Arrays.equals(stored.sector(sector).data(), fix.data())) {
            needed.add(fix);
          }
        }
      }
    }
    return needed;
  }

  /** Under another layout, checksums would land on those of other sectors. */
  boolean hasLayout(StoredReplica replica, SectorLayout layout) throws IOException {
    return startsWith(replica, layout.header())
        || inspector
            .examine(replica)
            .equals(new MetaShape(layout.header(), MetaShape.Condition.PROVEN));
  }

  boolean startsWith(StoredReplica replica, MetaHeader header) throws IOException {
    return header.isAtStartOf(firstPageOfMeta(replica));
  }

  /** Empty if it cannot be read. */
  byte[] firstPageOfMeta(StoredReplica replica) throws IOException {
    try (ReplicaFile meta = ReplicaFile.openMeta(replicas, replica)) {
      return meta.tryRead(0, ReplicaFile.PAGE_BYTES);
    }
  }

  boolean readsBack(StoredReplica replica, File path, List<PageRun> runs) throws IOException {
    try (BufferPool.Lease scratch = buffers.lease();
        ReplicaFile medium =
            ReplicaFile.openMedium(replicas, replica, path, scratch.buffer(), false)) {
      for (PageRun run : runs) {
        if (!run.isIn(medium)) {
          return false;
        }
      }
      return true;
    }
  }
}
