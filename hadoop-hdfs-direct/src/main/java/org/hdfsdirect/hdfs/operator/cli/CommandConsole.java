package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.io.PrintStream;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.protocol.FailureText;

/**
 * Results go to {@code out}; progress and failures go to {@code err}.
 *
 * @param command what the user typed to get here, such as {@code hdfs direct}
 * @param options those of the user's that a suggested command must repeat
 */
record CommandConsole(PrintStream out, PrintStream err, String command, String options) {
  CommandConsole(PrintStream out, PrintStream err, String command) {
    this(out, err, command, "");
  }

  /** Whatever a path or a host name holds, it stays on this line and cannot steer a terminal. */
  void line(String text) {
    out.println(printable(text));
  }

  void json(Record document) throws IOException {
    out.println(PublicJson.write(document));
  }

  void failure(Exception failure) {
    err.println("direct: " + printable(FailureText.describe(failure)));
  }

  static String printable(String text) {
    StringBuilder shown = new StringBuilder();
    for (int index = 0; index < text.length(); index++) {
      char each = text.charAt(index);
      shown.append(Wording.isHidden(each) ? "\\u%04x".formatted((int) each) : String.valueOf(each));
    }
    return shown.toString();
  }
}
