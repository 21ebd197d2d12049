package org.hdfsdirect.hdfs.metadata.smallfile;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.hdfsdirect.hdfs.history.EventHistory;
import org.hdfsdirect.hdfs.metadata.check.StorageDirectories;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The hidden files that {@code rm} spares. They must never make a directory seem to be in use. */
public final class LeftoverSidecars {
  private static final Logger LOG = LoggerFactory.getLogger(LeftoverSidecars.class);
  private static final Pattern NAME =
      Pattern.compile(
          "\\.(VERSION|seen_txid|last-|committed-|paxos-|fsimage|edits|dfsUsed|replicas).*");

  private LeftoverSidecars() {}

  /**
   * Whether a storage root holds nothing but the bytes that repairs set aside, and their history.
   */
  public static boolean areAllThatIsIn(File root) throws IOException {
    return root.isDirectory()
        && StorageDirectories.namesIn(root.toPath()).stream()
            .allMatch(name -> DisplacedFiles.isOne(name) || name.startsWith(EventHistory.NAME));
  }

  static void deleteIfAlone(Path directory) {
    try {
      List<Path> files = StorageDirectories.filesIn(directory);
      if (DirectorySurvey.isEmpty(files)) {
        among(files).forEach(LeftoverSidecars::delete);
      }
    } catch (IOException failure) {
      LOG.debug("Cannot look for leftovers in {}", directory, failure);
    }
  }

  static List<Path> among(List<Path> files) {
    return files.stream()
        .filter(file -> NAME.matcher(StorageDirectories.nameOf(file)).matches())
        .toList();
  }

  /** One that stays is judged out of date again the next time. */
  static void delete(Path sidecar) {
    try {
      Files.deleteIfExists(sidecar);
    } catch (IOException failure) {
      LOG.warn("Cannot delete {}: {}", sidecar, failure.toString());
    }
  }
}
