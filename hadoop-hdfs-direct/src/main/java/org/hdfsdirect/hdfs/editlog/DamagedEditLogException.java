package org.hdfsdirect.hdfs.editlog;

import java.io.IOException;

/** An acknowledged edit is damaged, and no copy at hand proves what it was. */
final class DamagedEditLogException extends IOException {
  private static final long serialVersionUID = 1L;

  DamagedEditLogException(String refusal, Object damage) {
    super(refusal + ". " + damage);
  }
}
