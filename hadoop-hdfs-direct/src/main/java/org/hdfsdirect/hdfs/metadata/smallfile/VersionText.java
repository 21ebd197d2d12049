package org.hdfsdirect.hdfs.metadata.smallfile;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.Date;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.NodeType;

/** The content of a VERSION file, read the way Hadoop reads it. */
final class VersionText {
  private static final Set<String> VITAL_KEYS =
      Set.of("layoutVersion", "cTime", "storageType", "namespaceID", "clusterID", "blockpoolID");

  /** Operators delete these from a cloned DataNode, which then makes new ones. */
  private static final Set<String> RENEWABLE_KEYS = Set.of("storageID", "datanodeUuid");

  private static final Pattern PRINTABLE = Pattern.compile("[\\t -~\\u00a0-\\uffff]*");
  private static final int STAMP_SLACK_SECONDS = 2;

  private final String text;
  private final Map<String, String> fields = new TreeMap<>();
  private final Set<String> otherKeys = new HashSet<>();

  VersionText(byte[] content) {
    text = new String(content, ISO_8859_1);
    Properties properties = new Properties();
    try {
      properties.load(new ByteArrayInputStream(content));
    } catch (IOException | IllegalArgumentException badEscape) {
      properties.clear();
    }
    for (String key : properties.stringPropertyNames()) {
      if (VITAL_KEYS.contains(key) || RENEWABLE_KEYS.contains(key)) {
        fields.put(key, properties.getProperty(key));
      } else {
        otherKeys.add(key);
      }
    }
  }

  Optional<String> value() {
    boolean wellFormed =
        isLoadable()
            && fields.values().stream().allMatch(field -> PRINTABLE.matcher(field).matches())
            && (!fields.containsKey("namespaceID") || isNumber("namespaceID"))
            && Arrays.stream(NodeType.values())
                .anyMatch(
                    type -> fields.getOrDefault("storageType", type.name()).equals(type.name()));
    return wellFormed ? Optional.of(fields.toString()) : Optional.empty();
  }

  /** Without these two numbers no stock daemon loads the directory. */
  boolean isLoadable() {
    return isNumber("layoutVersion") && isNumber("cTime");
  }

  boolean isNameNodes() {
    return NodeType.NAME_NODE.name().equals(fields.get("storageType"));
  }

  /** Whether the other is well-formed, and of a directory that may be the same daemon's. */
  boolean isOfSameKind(VersionText other) {
    return other.value().isPresent()
        && Objects.equals(fields.get("storageType"), other.fields.get("storageType"));
  }

  /** In all but the ID that each of a DataNode's volumes has for itself. */
  boolean hasSameIdentity(VersionText other) {
    return changesFrom(other).keySet().stream().allMatch("storageID"::equals);
  }

  /** The fields that differ from those of {@code earlier}. One that is gone has no text. */
  Map<String, String> changesFrom(VersionText earlier) {
    Map<String, String> changes = new TreeMap<>(fields);
    earlier.fields.keySet().forEach(key -> changes.putIfAbsent(key, ""));
    changes.entrySet().removeAll(earlier.fields.entrySet());
    return changes;
  }

  /**
   * Whether only IDs have changed, or the layout to this build's, so that stock goes on as before.
   */
  boolean isRenamingOf(VersionText earlier) {
    if (!isNameNodes()) {
      // The NameNode is the judge of a DataNode's other IDs.
      return RENEWABLE_KEYS.containsAll(changesFrom(earlier).keySet());
    }
    String layout = Integer.toString(HdfsServerConstants.NAMENODE_LAYOUT_VERSION);
    return changesFrom(earlier).entrySet().stream()
        .allMatch(
            change ->
                change.getKey().endsWith("ID")
                    || change.equals(Map.entry("layoutVersion", layout)));
  }

  /** Whether this is {@code earlier} with something lost, in a way that no edit would lose it. */
  boolean isRemnantOf(VersionText earlier) {
    Set<String> lostKeys = new HashSet<>(earlier.fields.keySet());
    lostKeys.removeAll(fields.keySet());
    boolean keyGarbled = !lostKeys.isEmpty() && !earlier.otherKeys.containsAll(otherKeys);
    return earlier.text.startsWith(text)
        || text.indexOf('\0') >= 0
        || keyGarbled
        || !RENEWABLE_KEYS.containsAll(lostKeys);
  }

  /** Hadoop heads the file with the time of writing, which neither editors nor damage renew. */
  @SuppressWarnings("JavaUtilDate") // The stamp is the text of a Date.
  boolean isStampedAnew(VersionText earlier, long modifiedMillis) {
    return !stamp().equals(earlier.stamp())
        && IntStream.rangeClosed(0, STAMP_SLACK_SECONDS)
            .anyMatch(seconds -> stamp().equals("#" + new Date(modifiedMillis - seconds * 1000L)));
  }

  private String stamp() {
    return text.lines().findFirst().orElse("");
  }

  private boolean isNumber(String key) {
    return fields.getOrDefault(key, "").matches("[-+]?\\d{1,19}");
  }
}
