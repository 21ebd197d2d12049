package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.hdfsdirect.cluster.Utf8;

/** Headless Chromium, which can resolve no name and so reaches nothing but the loopback address. */
record Browser(Path executable, Path scratch) {
  /** Skips the calling test on a machine without a browser, but fails it under CI. */
  static Browser find(Path scratch) {
    Optional<Path> found =
        Stream.of(System.getenv("PATH").split(File.pathSeparator))
            .flatMap(
                directory ->
                    Stream.of("chromium", "chromium-browser", "google-chrome")
                        .map(name -> Path.of(directory, name)))
            .filter(Files::isExecutable)
            .findFirst();
    if (found.isEmpty()) {
      String why = "The browser test of /direct cannot run: there is no chromium on the PATH";
      assertThat(System.getenv("CI")).as(why).isNotEqualTo("true");
      // The build sends a test's own output to a file.
      Utf8.printingTo(new FileOutputStream(FileDescriptor.err)).println(why);
      assumeTrue(false, why);
    }
    return new Browser(found.orElseThrow(), scratch);
  }

  /** Returns the document as the browser built it, and leaves a screenshot in target. */
  String load(String url) throws IOException, InterruptedException {
    Path dom = scratch.resolve("dom.html");
    Path log = scratch.resolve("log");
    Process process =
        new ProcessBuilder(
                executable.toString(),
                "--headless",
                "--no-sandbox",
                "--disable-gpu",
                "--disable-dev-shm-usage",
                "--disable-background-networking",
                "--disable-component-update",
                "--no-first-run",
                "--no-proxy-server",
                "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
                "--user-data-dir=" + scratch.resolve("profile"),
                "--window-size=1200,1250",
                "--screenshot=" + Path.of("target/status-page.png").toAbsolutePath(),
                "--dump-dom",
                url)
            .redirectOutput(dom.toFile())
            .redirectError(log.toFile())
            .start();
    try {
      assertThat(process.waitFor(90, TimeUnit.SECONDS)).as("the browser ends").isTrue();
      assertThat(process.exitValue()).as(Files.readString(log)).isZero();
    } finally {
      // Asked this way, it takes its helper processes along.
      process.destroy();
    }
    return Files.readString(dom);
  }
}
