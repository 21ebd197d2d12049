package org.hdfsdirect.hdfs.operator.output;

import com.fasterxml.jackson.annotation.JsonAutoDetect;
import com.fasterxml.jackson.annotation.PropertyAccessor;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;

/** The JSON of the commands and the page. A record's components are its public field names. */
public final class PublicJson {
  /** Goes up only when a field is removed or changes its meaning. */
  public static final int VERSION = 1;

  private static final ObjectMapper MAPPER =
      new ObjectMapper()
          // On Java 8 a record is a plain class, and its components are just its fields.
          .setVisibility(PropertyAccessor.FIELD, JsonAutoDetect.Visibility.ANY)
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

  private PublicJson() {}

  public static String write(Record document) throws IOException {
    return MAPPER.writeValueAsString(document);
  }

  public static <T extends Record> T read(String json, Class<T> type) throws IOException {
    JsonNode tree = MAPPER.readTree(json);
    if (tree.path("version").asInt() != VERSION) {
      throw new IOException(
          "the answer has format version %s, and this command knows %d; use the cluster's own jar"
              .formatted(tree.path("version"), VERSION));
    }
    return MAPPER.treeToValue(tree, type);
  }
}
