package org.hdfsdirect.hdfs.operator.status;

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
      BlockPlace.locked(
          namesystem,
          () -> {
            addLocked(loss, alive);
            return true;
          });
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

    List<FileSpan> inBlock =
        loss.getRangesList().stream()
            .flatMap(
                range ->
                    wholeStripes && stored instanceof BlockInfoStriped group
                        ? Stream.of(stripesOf(group, range))
                        : BlockPlace.spansOf(stored, loss.getBlockId(), range).stream())
            .toList();
    BlockPlace place = inBlock.isEmpty() ? null : BlockPlace.of(namesystem, stored).orElse(null);
    if (place == null) {
      return;
    }
    ranges += inBlock.size();
    blocks.add(stored.getBlockId());
    RangeSet<Long> lost = files.computeIfAbsent(place.path(), path -> TreeRangeSet.create());
    place.inFile(inBlock).forEach(span -> lost.add(Range.closedOpen(span.start(), span.end())));
  }

  private static FileSpan stripesOf(BlockInfoStriped group, LostRangeProto range) {
    long cellBytes = group.getCellSize();
    long stripeBytes = cellBytes * group.getDataBlockNum();
    long end = Math.min(group.getNumBytes(), ((range.getEnd() - 1) / cellBytes + 1) * stripeBytes);
    return new FileSpan(
        Math.max(0, Math.min(end, range.getStart() / cellBytes * stripeBytes)), Math.max(0, end));
  }
}
