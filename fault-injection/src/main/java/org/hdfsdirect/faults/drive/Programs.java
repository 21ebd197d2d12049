package org.hdfsdirect.faults.drive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Runs the system's own tools. */
final class Programs {
  private Programs() {}

  /** Returns what it printed, or throws that if it fails. */
  static String run(Object... words) throws IOException {
    List<String> command = Arrays.stream(words).map(String::valueOf).toList();
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().put("LC_ALL", "C");
    Process process = builder.start();
    process.getOutputStream().close();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    // Not to be interrupted, or an unmount could be left half done.
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(String.join(" ", command) + " failed: " + output.strip());
    }
    return output;
  }

  static Matcher find(String pattern, String output) throws IOException {
    Matcher found = Pattern.compile(pattern).matcher(output);
    if (!found.find()) {
      throw new IOException("expected " + pattern + " in: " + output);
    }
    return found;
  }
}
