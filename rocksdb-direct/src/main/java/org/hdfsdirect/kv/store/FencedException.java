package org.hdfsdirect.kv.store;

import java.io.IOException;
import org.hdfsdirect.kv.data.KeyRange;

/** A read began inside a range that this replica cannot vouch for. */
public final class FencedException extends IOException {
  private static final long serialVersionUID = 1;

  private final transient KeyRange range;

  FencedException(KeyRange range) {
    super("the keys " + range + " are damaged");
    this.range = range;
  }

  public KeyRange range() {
    return range;
  }
}
