package org.hdfsdirect.hdfs.support.build;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Properties;

/**
 * What a layer, or a jar with one laid over it, says of itself.
 *
 * @param version the release, and after a plus sign a digest of the sources that it was built from
 * @param commit empty if it was not built from a checkout
 */
public record BuildInfo(String version, String commit, String hadoopVersion) {
  public static final String ENTRY = "META-INF/hdfs-direct/build.properties";

  /** Read at once, since an install may put another jar in this one's place. */
  public static final BuildInfo RUNNING = readOwn();

  public static BuildInfo read(InputStream entry) throws IOException {
    Properties values = new Properties();
    values.load(entry);
    return new BuildInfo(
        values.getProperty("version") + "+" + values.getProperty("id"),
        values.getProperty("commit", ""),
        String.valueOf(values.getProperty("hadoop")));
  }

  public String describe() {
    String origin = commit.isEmpty() ? "" : " (commit " + commit + ")";
    return "HDFS-DIRECT " + version + origin + " for Hadoop " + hadoopVersion;
  }

  private static BuildInfo readOwn() {
    try (InputStream entry = BuildInfo.class.getResourceAsStream("/" + ENTRY)) {
      return entry == null ? new BuildInfo("unknown", "", "unknown") : read(entry);
    } catch (IOException unreadable) {
      throw new UncheckedIOException(unreadable);
    }
  }
}
