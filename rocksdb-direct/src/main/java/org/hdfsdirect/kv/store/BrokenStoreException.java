package org.hdfsdirect.kv.store;

import java.io.IOException;

/** Damage that neither a protected copy nor a patch can mend. The store must be rebuilt. */
public final class BrokenStoreException extends IOException {
  private static final long serialVersionUID = 1;

  BrokenStoreException(String message) {
    super(message);
  }

  BrokenStoreException(String message, Exception cause) {
    super(message + ": " + cause.getMessage(), cause);
  }
}
