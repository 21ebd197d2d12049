package org.hdfsdirect.hdfs.datanode.replica;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.history.RollingLog;

/** The {@link RollingLog} of one name on each volume. */
public final class VolumeLogs {
  private static final long MAX_FILE_BYTES = 8 << 20;

  private final String name;
  private final Map<String, RollingLog> logsByVolume = new ConcurrentHashMap<>();

  public VolumeLogs(String name) {
    this.name = name;
  }

  /** Returns once the lines are on disk. */
  public void append(FsVolumeSpi volume, CharSequence lines) throws IOException {
    RollingLog log =
        logsByVolume.computeIfAbsent(
            volume.getStorageID(),
            id -> new RollingLog(Path.of(volume.getBaseURI()).resolve(name), MAX_FILE_BYTES));
    synchronized (log) {
      log.append(lines);
    }
  }
}
