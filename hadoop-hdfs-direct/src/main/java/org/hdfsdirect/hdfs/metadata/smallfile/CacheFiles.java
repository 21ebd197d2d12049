package org.hdfsdirect.hdfs.metadata.smallfile;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.zip.CheckedInputStream;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.support.settings.SettingReader;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A DataNode's {@code replicas}, {@code dfsUsed} and {@code scanner.cursor}. It trusts them, but
 * can work each out again, so one that does not match its {@link NumberSeal} is simply discarded.
 */
public final class CacheFiles {
  private static final Logger LOG = LoggerFactory.getLogger(CacheFiles.class);

  private CacheFiles() {}

  /** Call once Hadoop has written the file. */
  public static void seal(Configuration conf, File cache) {
    Path seal = NumberSeal.pathFor(cache.toPath());
    try {
      if (new SettingReader(conf).enabled()) {
        // It may belong to another user.
        Files.deleteIfExists(seal);
        Files.write(seal, NumberSeal.encode(fingerprint(cache.toPath())));
      }
    } catch (IOException failure) {
      LOG.info("Cannot seal {}: {}", cache, failure.toString());
    }
  }

  /** Call before Hadoop reads the file. One without a usable seal is trusted, as on stock. */
  public static void discardIfDamaged(Configuration conf, File cache) {
    Path seal = NumberSeal.pathFor(cache.toPath());
    Optional<Long> sealed =
        new SettingReader(conf).heals() ? NumberSeal.read(seal) : Optional.empty();
    try {
      if (sealed.isPresent() && !(cache.exists() && matches(cache.toPath(), sealed.get()))) {
        if (Files.deleteIfExists(cache.toPath())) {
          LOG.warn("Discarded the cache {}: it is damaged, or stock Hadoop rewrote it", cache);
        }
        Files.deleteIfExists(seal);
      }
    } catch (IOException failure) {
      LOG.warn("Cannot discard {}", cache, failure);
    }
  }

  private static boolean matches(Path cache, long sealed) {
    try {
      return fingerprint(cache) == sealed;
    } catch (IOException unreadable) {
      return false;
    }
  }

  /** The low half of the length, then the CRC32C. */
  private static long fingerprint(Path cache) throws IOException {
    try (CheckedInputStream in =
        new CheckedInputStream(Files.newInputStream(cache), Crc.CRC32C.newChecksum())) {
      long lengthBytes = in.transferTo(OutputStream.nullOutputStream());
      return (lengthBytes << Integer.SIZE) | in.getChecksum().getValue();
    }
  }
}
