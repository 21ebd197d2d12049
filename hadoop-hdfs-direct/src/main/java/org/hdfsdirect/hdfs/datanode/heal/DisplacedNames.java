package org.hdfsdirect.hdfs.datanode.heal;

import java.io.File;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;

/** Where the files of a replica that is set aside lie: flat, at the root of their volume. */
record DisplacedNames(StoredReplica replica, Instant time) {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("yyyyMMdd'T'HHmmss.SSS'Z'").withZone(ZoneOffset.UTC);

  Path root() {
    return Path.of(replica.volume().getBaseURI());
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
