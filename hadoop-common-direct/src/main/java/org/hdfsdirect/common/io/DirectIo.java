package org.hdfsdirect.common.io;

import java.nio.file.OpenOption;

/** Reading past the page cache. */
public final class DirectIo {
  private DirectIo() {}

  /** By name, because javac warns of the class in a way that cannot be suppressed. */
  public static OpenOption openOption() throws ReflectiveOperationException {
    return (OpenOption)
        Class.forName("com.sun.nio.file.ExtendedOpenOption").getField("DIRECT").get(null);
  }
}
