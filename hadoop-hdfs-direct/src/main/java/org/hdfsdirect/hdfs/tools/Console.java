package org.hdfsdirect.hdfs.tools;

import java.io.PrintStream;
import org.hdfsdirect.hdfs.admin.Failures;

/** Results go to {@code out}; progress and failures go to {@code err}. */
record Console(PrintStream out, PrintStream err) {
  /** Whatever a path or a host name holds, it stays on this line and cannot steer a terminal. */
  void line(String text) {
    out.println(printable(text));
  }

  void failure(Exception failure) {
    err.println("direct: " + printable(Failures.describe(failure)));
  }

  static String printable(String text) {
    StringBuilder shown = new StringBuilder();
    for (char each : text.toCharArray()) {
      boolean hidden = Character.isISOControl(each) || Character.getType(each) == Character.FORMAT;
      shown.append(hidden ? "\\u%04x".formatted((int) each) : String.valueOf(each));
    }
    return shown.toString();
  }
}
