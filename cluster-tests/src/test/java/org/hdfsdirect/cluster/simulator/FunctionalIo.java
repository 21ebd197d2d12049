package org.hdfsdirect.cluster.simulator;

import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.hadoop.util.functional.CallableRaisingIOE;

/** Hadoop 3.3's commons-io has no such helper. */
final class FunctionalIo {
  private FunctionalIo() {}

  static <T> T unchecked(CallableRaisingIOE<T> call) {
    try {
      return call.apply();
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
