package org.hdfsdirect.kv.table;

import java.io.IOException;

/** A table's footer, index or other metadata fails its checksum or makes no sense. */
public final class BadTableException extends IOException {
  private static final long serialVersionUID = 1;

  BadTableException(String message) {
    super(message);
  }
}
