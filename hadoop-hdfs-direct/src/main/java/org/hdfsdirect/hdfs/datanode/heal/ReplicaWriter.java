package org.hdfsdirect.hdfs.datanode.heal;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongConsumer;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.support.memory.BufferPool;

/** Writes fixes into a replica's two files, syncs them, and reads them back from the medium. */
final class ReplicaWriter {
  private final Replicas replicas;
  private final MetaInspector inspector;
  private final BufferPool buffers;

  ReplicaWriter(Replicas replicas, MetaInspector inspector, BufferPool buffers) {
    this.inspector = inspector;
    this.replicas = replicas;
    this.buffers = buffers;
  }

  enum Outcome {
    HEALED,
    /** The replica was appended to, truncated, moved or deleted first. */
    OVERTAKEN,
    /** Some fixes lie past a gap in the file, or in a page of which the rest is unreadable. */
    HELD_BACK,
    NOT_KEPT_BY_DISK
  }

  Outcome write(
      StoredReplica replica,
      SectorLayout layout,
      List<SectorFix> fixes,
      LongConsumer onBytesWritten)
      throws IOException {
    List<Splice> data = new ArrayList<>();
    List<Splice> checksums = new ArrayList<>();
    boolean peersHaveChecksums = true;
    for (SectorFix fix : fixes) {
      if (fix.rewriteData()) {
        data.add(new Splice(fix.offset(), fix.data()));
      }
      if (fix.rewriteChecksum() && fix.offset() < replica.settledBytes(layout)) {
        byte[] checksum = ByteBuffer.allocate(Crc.BYTES).putInt(fix.checksum()).array();
        checksums.add(new Splice(layout.checksumPosition(fix.offset()), checksum));
        peersHaveChecksums &= fix.rung() != Rung.REREAD && !fix.rung().isGuess();
      }
    }
    if (!checksums.isEmpty() && !hasHeader(replica, layout)) {
      return Outcome.OVERTAKEN;
    }
    long length = replica.id().lengthBytes();
    Outcome outcome =
        write(replica, replica.dataFile(), PageRun.covering(data, length), false, onBytesWritten);
    if (outcome != Outcome.HEALED && outcome != Outcome.HELD_BACK) {
      return outcome;
    }
    // A page of checksums spans many chunks, and part of an unreadable one cannot be written. Zeros
    // count as unknown, so the sweep that follows fetches the rest.
    List<PageRun> runs =
        PageRun.covering(checksums, layout.header().metaLengthFor(replica.settledBytes(layout)));
    Outcome ofChecksums =
        write(replica, replica.metaFile(), runs, peersHaveChecksums, onBytesWritten);
    return ofChecksums == Outcome.HEALED ? outcome : ofChecksums;
  }

  /** Under another header these checksums would land on those of other sectors. */
  private boolean hasHeader(StoredReplica replica, SectorLayout layout) throws IOException {
    try (ReplicaFile meta = ReplicaFile.openMeta(replicas, replica)) {
      return Arrays.equals(meta.tryRead(0, MetaHeader.BYTES), layout.header().toBytes())
          || inspector
              .examine(replica)
              .equals(new MetaShape(layout.header(), MetaShape.Condition.PROVEN));
    }
  }

  private Outcome write(
      StoredReplica replica,
      File path,
      List<PageRun> runs,
      boolean zeroUnknown,
      LongConsumer onBytesWritten)
      throws IOException {
    if (runs.isEmpty()) {
      return Outcome.HEALED;
    }
    List<PageRun> written = new ArrayList<>();
    try (ReplicaFile file = ReplicaFile.openForHealing(replicas, replica, path)) {
      file.bePatient();
      for (PageRun run : runs) {
        // Only this healer changes these bytes of a replica that stays current, so they cannot go
        // stale.
        List<Splice> pages = run.pagesFor(file, zeroUnknown);
        for (Splice each : pages) {
          if (!replicas.changeIfCurrent(
              replica, held -> file.write(ByteBuffer.wrap(each.bytes()), each.position()))) {
            return Outcome.OVERTAKEN;
          }
          onBytesWritten.accept(each.bytes().length);
        }
        if (run.isCoveredBy(pages)) {
          written.add(run);
        }
      }
      file.sync();
    }
    if (!readsBack(replica, path, written)) {
      return Outcome.NOT_KEPT_BY_DISK;
    }
    return written.size() == runs.size() ? Outcome.HEALED : Outcome.HELD_BACK;
  }

  private boolean readsBack(StoredReplica replica, File path, List<PageRun> runs)
      throws IOException {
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
