package org.hdfsdirect.common.backport;

import java.net.URI;
import java.nio.file.Path;
import java.nio.file.Paths;

/** Of {@link Path}. */
public final class PathBackport {
  private PathBackport() {}

  public static Path of(String first, String... more) {
    return Paths.get(first, more);
  }

  public static Path of(URI uri) {
    return Paths.get(uri);
  }
}
