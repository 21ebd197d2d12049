package org.hdfsdirect.hdfs.datanode.replica;

import java.io.File;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;

/**
 * The replicas' files that a volume's file system cannot look up, because an inode or a directory
 * is unreadable or fails its checksum. Such a file is as good as gone, and its name cannot be used
 * again. Only fsck helps, for which the volume is taken out of service, and so is forgotten here.
 */
public final class FileSystemFaults {
  private static final int MAX_FILES_PER_VOLUME = 1000;

  private final Map<FsVolumeSpi, Set<File>> files =
      Collections.synchronizedMap(new WeakHashMap<>());

  /** Call when a file cannot be opened or created. Returns whether its file system is to blame. */
  public boolean explains(StoredReplica replica, File file) {
    try {
      Files.size(file.toPath());
      return false;
    } catch (NoSuchFileException | AccessDeniedException ordinary) {
      return false;
    } catch (IOException fault) {
      Set<File> known =
          files.computeIfAbsent(replica.volume(), any -> ConcurrentHashMap.newKeySet());
      if (known.size() < MAX_FILES_PER_VOLUME && known.add(file)) {
        DataNode.LOG.error(
            "The file system of {} is damaged: {}", replica.volume(), fault.toString());
      }
      return true;
    }
  }

  public int countOn(FsVolumeSpi volume) {
    return files.getOrDefault(volume, Set.of()).size();
  }
}
