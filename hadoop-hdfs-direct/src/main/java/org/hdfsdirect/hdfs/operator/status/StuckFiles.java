package org.hdfsdirect.hdfs.operator.status;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.namenode.DirectLeases;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.namenode.INodeFile;
import org.apache.hadoop.thirdparty.com.google.common.collect.Lists;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.StuckFile;

/** Finds the open files whose last block is going nowhere: a minute has passed without a writer. */
final class StuckFiles {
  static final int MAX_LISTED = 1000;

  /** So that writers never wait long. */
  private static final int FILES_PER_HOLD_OF_THE_LOCK = 1000;

  private StuckFiles() {}

  /** Only the active NameNode hears leases being renewed. */
  static List<StuckFile> in(FSNamesystem namesystem) {
    List<StuckFile> stuck = new ArrayList<>();
    if (namesystem.isInStandbyState()) {
      return stuck;
    }
    for (List<Long> ids :
        Lists.partition(
            locked(namesystem, () -> DirectLeases.openFiles(namesystem)),
            FILES_PER_HOLD_OF_THE_LOCK)) {
      if (stuck.size() < MAX_LISTED) {
        stuck.addAll(
            locked(
                namesystem,
                () -> ids.stream().flatMap(id -> ifStuck(namesystem, id).stream()).toList()));
      }
    }
    return stuck.stream().limit(MAX_LISTED).sorted(Comparator.comparing(StuckFile::path)).toList();
  }

  private static Optional<StuckFile> ifStuck(FSNamesystem namesystem, long inodeId) {
    INodeFile file = namesystem.getBlockCollection(inodeId);
    BlockInfo last = file == null ? null : file.getLastBlock();
    if (file == null
        || last == null
        || !DirectLeases.hasLapsed(namesystem, file)
        || !hasItsPath(namesystem, file, last)) {
      return Optional.empty();
    }
    return switch (last.getBlockUCState()) {
      case COMPLETE -> Optional.empty();
      case UNDER_CONSTRUCTION ->
          Optional.of(new StuckFile(file.getFullPathName(), "its writer is gone"));
      case UNDER_RECOVERY ->
          Optional.of(new StuckFile(file.getFullPathName(), "its recovery has not finished"));
      case COMMITTED ->
          Optional.of(new StuckFile(file.getFullPathName(), "too few DataNodes have reported it"));
    };
  }

  /** One that only a snapshot holds cannot be closed, and its path may have a live writer. */
  private static boolean hasItsPath(FSNamesystem namesystem, INodeFile file, BlockInfo last) {
    return new FilePaths(namesystem.getFSDirectory())
        .holding(file, last)
        .filter(version -> version.path().equals(file.getFullPathName()))
        .isPresent();
  }

  private static <T> T locked(FSNamesystem namesystem, Supplier<T> reading) {
    namesystem.readLock();
    try {
      return reading.get();
    } finally {
      namesystem.readUnlock();
    }
  }
}
