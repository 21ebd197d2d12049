package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.cluster.Utf8;
import org.hdfsdirect.hdfs.operator.cli.AdminTool;

/** One run of a command, as the user sees it. */
record AdminRun(int exitCode, String out, String err) {
  static AdminRun direct(Configuration conf, String... arguments) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int exitCode =
        new AdminTool(Utf8.printingTo(out), Utf8.printingTo(err))
            .launch(new Configuration(conf), arguments);
    return new AdminRun(
        exitCode, out.toString(StandardCharsets.UTF_8), err.toString(StandardCharsets.UTF_8));
  }

  AdminRun exits(int expected) {
    assertThat(exitCode).as("the exit code, after%n%s%s", out, err).isEqualTo(expected);
    return this;
  }

  JsonNode json() throws IOException {
    assertThat(out).as("the output, after %s", err).isNotEmpty();
    return new ObjectMapper().readTree(out);
  }

  void failsWith(String cause) {
    exits(3);
    assertThat(out).isEmpty();
    assertThat(err).hasLineCount(1).startsWith("direct: ").contains(cause);
  }
}
