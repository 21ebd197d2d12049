package org.hdfsdirect.hdfs.datanode.heal;

import java.io.File;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;

/** Where the files of a replica that is set aside lie: flat, at the root of their volume. */
public record DisplacedNames(StoredReplica replica, Instant time) {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("yyyyMMdd'T'HHmmss.SSS'Z'").withZone(ZoneOffset.UTC);

  /** The replica as it was set aside, given the name of that block file. */
  public static StoredReplica keptAs(StoredReplica replica, Path blockFile) {
    String suffix = replica.metaFile().getName().substring(replica.dataFile().getName().length());
    return new StoredReplica(
        replica.id(),
        replica.listed(),
        replica.stage(),
        replica.volume(),
        blockFile.toFile(),
        new File(blockFile + suffix));
  }

  Path root() {
    return Replicas.rootOf(replica.volume());
  }

  Path of(File file) {
    return root()
        .resolve(
            String.join(
                "-",
                ".direct-displaced",
                TIME.format(time),
                replica.id().poolId(),
                file.getName()));
  }
}
