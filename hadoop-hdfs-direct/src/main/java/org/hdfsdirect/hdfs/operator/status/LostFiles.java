package org.hdfsdirect.hdfs.operator.status;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoStriped;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.namenode.INodeFile;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;
import org.apache.hadoop.thirdparty.com.google.common.collect.RangeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.TreeRangeSet;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.LostFile;
import org.hdfsdirect.hdfs.proto.StatusProtos.LostRangeProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.LostReplicaProto;

/** Turns ranges of replicas, lost or in dispute, into ranges of files. Used once. */
final class LostFiles {
  private static final int MAX_REPLICAS = 3000;
  private static final int MAX_RANGES = 20_000;

  private final FSNamesystem namesystem;
  private final SortedMap<String, RangeSet<Long>> files = new TreeMap<>();
  private final Set<Long> blocks = new HashSet<>();
  private final boolean wholeStripes;
  private int replicas;
  private int ranges;
  private boolean truncated;

  /**
   * @param wholeStripes whether a range of an internal block stands for that range of all its group
   */
  LostFiles(FSNamesystem namesystem, boolean wholeStripes) {
    this.wholeStripes = wholeStripes;
    this.namesystem = namesystem;
  }

  /**
   * @param alive false for a dead DataNode, whose word stands only until the block has another
   *     replica
   */
  void add(List<LostReplicaProto> losses, boolean alive) {
    for (LostReplicaProto loss : losses) {
      if (++replicas > MAX_REPLICAS || ranges > MAX_RANGES) {
        truncated = true;
        return;
      }
      // Taken for one block at a time, so that writers never wait long.
      namesystem.readLock();
      try {
        addLocked(loss, alive);
      } finally {
        namesystem.readUnlock();
      }
    }
  }

  List<LostFile> files() {
    return files.entrySet().stream()
        .map(file -> new LostFile(file.getKey(), FileSpan.of(file.getValue())))
        .toList();
  }

  int blocks() {
    return blocks.size();
  }

  boolean isTruncated() {
    return truncated;
  }

  private void addLocked(LostReplicaProto loss, boolean alive) {
    BlockInfo stored = namesystem.getBlockManager().getStoredBlock(new Block(loss.getBlockId()));
    if (stored == null
        || stored.isDeleted()
        || stored.getGenerationStamp() != loss.getGenerationStamp()
        || (!alive && stored.numNodes() > 0)) {
      return;
    }
    INodeFile file = namesystem.getBlockCollection(stored.getBlockCollectionId());
    if (file == null) {
      return;
    }
    List<FileSpan> inBlock =
        loss.getRangesList().stream()
            .flatMap(
                range ->
                    wholeStripes && stored instanceof BlockInfoStriped group
                        ? Stream.of(stripesOf(group, range))
                        : inBlock(stored, loss.getBlockId(), range).stream())
            .toList();
    if (inBlock.isEmpty()) {
      return;
    }
    ranges += inBlock.size();
    blocks.add(stored.getBlockId());
    // Never under its last path, where a sound file may be by now.
    FilePaths.Version version =
        new FilePaths(namesystem.getFSDirectory())
            .holding(file, stored)
            .orElse(new FilePaths.Version("/.reserved/.inodes/" + file.getId(), List.of()));
    RangeSet<Long> lost = files.computeIfAbsent(version.path(), path -> TreeRangeSet.create());
    long offset = 0;
    for (BlockInfo block : version.blocks()) {
      if (block.equals(stored)) {
        for (FileSpan span : inBlock) {
          lost.add(Range.closedOpen(offset + span.start(), offset + span.end()));
        }
        return;
      }
      offset += block.getNumBytes();
    }
  }

  private static FileSpan stripesOf(BlockInfoStriped group, LostRangeProto range) {
    long cellBytes = group.getCellSize();
    long stripeBytes = cellBytes * group.getDataBlockNum();
    long end = Math.min(group.getNumBytes(), ((range.getEnd() - 1) / cellBytes + 1) * stripeBytes);
    return new FileSpan(
        Math.max(0, Math.min(end, range.getStart() / cellBytes * stripeBytes)), Math.max(0, end));
  }

  private static List<FileSpan> inBlock(BlockInfo stored, long blockId, LostRangeProto range) {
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
