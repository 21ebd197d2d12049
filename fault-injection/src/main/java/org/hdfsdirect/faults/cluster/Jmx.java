package org.hdfsdirect.faults.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.net.URLConnection;
import java.net.URLEncoder;
import java.time.Duration;

/** Reads a daemon's beans through its {@code /jmx} page. Metrics may be a little old. */
public final class Jmx {
  /** Twice the period in {@code hadoop-metrics2.properties}. */
  public static final Duration MAX_AGE = Duration.ofMillis(100);

  private static final int TIMEOUT_MILLIS = 30_000;
  private static final ObjectMapper JSON = new ObjectMapper();

  private final URI web;

  Jmx(URI web) {
    this.web = web;
  }

  /**
   * The attributes of the first matching bean, or a missing node if there is none.
   *
   * @param name the name of one of Hadoop's beans, such as {@code DirectRepair*}, or a whole JMX
   *     pattern, such as {@code java.lang:type=Memory}
   */
  public JsonNode bean(String name) throws IOException {
    String pattern = name.contains(":") ? name : "Hadoop:service=*,name=" + name;
    URI page = web.resolve("/jmx?qry=" + URLEncoder.encode(pattern, UTF_8));
    URLConnection connection = page.toURL().openConnection(Proxy.NO_PROXY);
    connection.setConnectTimeout(TIMEOUT_MILLIS);
    connection.setReadTimeout(TIMEOUT_MILLIS);
    try (InputStream body = connection.getInputStream()) {
      return JSON.readTree(body).path("beans").path(0);
    }
  }

  /** A number that must exist, so that a misspelt name cannot pass for zero. */
  public long number(String bean, String attribute) throws IOException {
    JsonNode value = bean(bean).path(attribute);
    if (!value.isNumber()) {
      throw new IOException(web + " has no number " + attribute + " in the bean " + bean);
    }
    return value.asLong();
  }
}
