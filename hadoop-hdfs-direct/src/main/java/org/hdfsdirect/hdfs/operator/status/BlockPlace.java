package org.hdfsdirect.hdfs.operator.status;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoStriped;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.namenode.INodeFile;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.hdfsdirect.hdfs.proto.StatusProtos.LostRangeProto;
import org.jspecify.annotations.Nullable;

/**
 * Where a block lies in the namespace.
 *
 * @param offset in its file; empty if no path leads to a version of the file that has it
 */
record BlockPlace(String path, OptionalLong offset) {
  /** Call under the namesystem's read lock. Empty if its file is gone. */
  static Optional<BlockPlace> of(FSNamesystem namesystem, @Nullable BlockInfo stored) {
    INodeFile file =
        stored == null || stored.isDeleted()
            ? null
            : namesystem.getBlockCollection(stored.getBlockCollectionId());
    if (stored == null || file == null) {
      return Optional.empty();
    }
    // Never under its last path, where a sound file may be by now.
    return Optional.of(
        new FilePaths(namesystem.getFSDirectory())
            .holding(file, stored)
            .map(
                version ->
                    new BlockPlace(
                        version.path(),
                        OptionalLong.of(
                            version.blocks().subList(0, version.blocks().indexOf(stored)).stream()
                                .mapToLong(BlockInfo::getNumBytes)
                                .sum())))
            .orElse(new BlockPlace("/.reserved/.inodes/" + file.getId(), OptionalLong.empty())));
  }

  /** The lock is taken for one block at a time, so that writers never wait long. */
  static <T> T locked(FSNamesystem namesystem, Supplier<T> lookup) {
    namesystem.readLock();
    try {
      return lookup.get();
    } finally {
      namesystem.readUnlock();
    }
  }

  List<FileSpan> inFile(List<FileSpan> inBlock) {
    return offset.isEmpty()
        ? List.of()
        : inBlock.stream()
            .map(
                span ->
                    new FileSpan(
                        offset.getAsLong() + span.start(), offset.getAsLong() + span.end()))
            .toList();
  }

  /** A range of a replica or an internal block, as ranges of its block or group. */
  static List<FileSpan> spansOf(BlockInfo stored, long blockId, LostRangeProto range) {
    // The NameNode learns the length of an open block only when it is closed.
    long end =
        stored.isComplete() || stored.isStriped()
            ? Math.min(range.getEnd(), stored.getNumBytes())
            : range.getEnd();
    if (range.getStart() < 0 || range.getStart() >= end) {
      return List.of();
    }
    if (!(stored instanceof BlockInfoStriped group)) {
      return List.of(new FileSpan(range.getStart(), end));
    }
    long index = blockId - group.getBlockId();
    List<FileSpan> spans = new ArrayList<>();
    long cellBytes = group.getCellSize();
    // Parity holds no bytes of the file.
    for (long at = range.getStart(); at < end && index < group.getDataBlockNum(); ) {
      long length = Math.min(end - at, cellBytes - at % cellBytes);
      long start = (at / cellBytes * group.getDataBlockNum() + index) * cellBytes + at % cellBytes;
      spans.add(new FileSpan(start, start + length));
      at += length;
    }
    return spans;
  }
}
