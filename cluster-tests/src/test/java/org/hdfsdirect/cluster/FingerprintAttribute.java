package org.hdfsdirect.cluster;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.UserDefinedFileAttributeView;

/** The extended attribute in which a .meta file holds its fingerprints. */
public final class FingerprintAttribute {
  private static final String NAME = "direct.fingerprint";

  private FingerprintAttribute() {}

  public static boolean hasFingerprint(Path meta) throws IOException {
    return viewOf(meta).list().contains(NAME);
  }

  /** Leaves the replica as a stock DataNode, an earlier release or a plain cp would have. */
  public static void dropFingerprint(Path meta) throws IOException {
    if (hasFingerprint(meta)) {
      viewOf(meta).delete(NAME);
    }
  }

  private static UserDefinedFileAttributeView viewOf(Path meta) {
    return Files.getFileAttributeView(meta, UserDefinedFileAttributeView.class);
  }
}
