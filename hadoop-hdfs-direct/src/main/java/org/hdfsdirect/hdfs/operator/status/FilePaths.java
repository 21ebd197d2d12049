package org.hdfsdirect.hdfs.operator.status;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.namenode.FSDirectory;
import org.apache.hadoop.hdfs.server.namenode.INode;
import org.apache.hadoop.hdfs.server.namenode.INodeDirectory;
import org.apache.hadoop.hdfs.server.namenode.INodeFile;
import org.apache.hadoop.hdfs.server.namenode.INodeReference;
import org.apache.hadoop.hdfs.server.namenode.INodesInPath;
import org.apache.hadoop.hdfs.server.namenode.snapshot.Snapshot;

/**
 * Finds the path under which a file can be opened. An inode remembers only its last one, which may
 * since have been given to another file. Call under the namesystem's read lock.
 */
record FilePaths(FSDirectory tree) {
  /** A file that was renamed often between snapshots has very many past paths. */
  private static final int MAX_STEPS = 10_000;

  /** A file as it is now, or as one snapshot has it. */
  record Version(String path, List<BlockInfo> blocks) {}

  /** Where the search has got to, and the way from there down to the file. */
  private record Step(INode node, String below) {}

  /** The file's present version if that has the block, or else a snapshot's. */
  Optional<Version> holding(INodeFile file, BlockInfo block) {
    Optional<Version> found = at(file.getFullPathName(), file, block);
    Deque<Step> steps = new ArrayDeque<>(List.of(new Step(file, "")));
    for (int taken = 0; found.isEmpty() && !steps.isEmpty() && taken < MAX_STEPS; taken++) {
      Step step = steps.remove();
      found = inSnapshotsOf(step, file, block);
      for (INode link : linksTo(step.node())) {
        if (link.getParent() != null) {
          steps.add(new Step(link.getParent(), "/" + link.getLocalName() + step.below()));
        }
      }
    }
    return found;
  }

  private Optional<Version> inSnapshotsOf(Step step, INodeFile file, BlockInfo block) {
    if (!step.node().isDirectory() || !step.node().asDirectory().isSnapshottable()) {
      return Optional.empty();
    }
    INodeDirectory directory = step.node().asDirectory();
    String snapshots = directory.getFullPathName().replaceFirst("^/$", "") + "/.snapshot/";
    for (Snapshot snapshot : directory.getDirectorySnapshottableFeature().getSnapshotList()) {
      Optional<Version> found =
          at(snapshots + snapshot.getRoot().getLocalName() + step.below(), file, block);
      if (found.isPresent()) {
        return found;
      }
    }
    return Optional.empty();
  }

  private Optional<Version> at(String path, INodeFile file, BlockInfo block) {
    if (!path.startsWith("/")) {
      return Optional.empty();
    }
    try {
      INodesInPath resolved = tree.getINodesInPath(path, FSDirectory.DirOp.READ);
      if (resolved.getLastINode() == null || resolved.getLastINode().getId() != file.getId()) {
        return Optional.empty();
      }
      List<BlockInfo> blocks = Arrays.asList(file.getBlocks(resolved.getPathSnapshotId()));
      return blocks.contains(block) ? Optional.of(new Version(path, blocks)) : Optional.empty();
    } catch (IOException noSuchPath) {
      return Optional.empty();
    }
  }

  /** The entries that directories have for an inode: one, and another for each rename. */
  private static List<INode> linksTo(INode node) {
    if (!(node.getParentReference() instanceof INodeReference.WithCount shared)) {
      return List.of(node);
    }
    List<INode> links = new ArrayList<>();
    INodeReference link = shared.getParentRef(Integer.MIN_VALUE);
    while (link instanceof INodeReference.WithName past) {
      links.add(past);
      link = shared.getParentRef(past.getLastSnapshotId() + 1);
    }
    if (link != null) {
      links.add(link);
    }
    return links;
  }
}
