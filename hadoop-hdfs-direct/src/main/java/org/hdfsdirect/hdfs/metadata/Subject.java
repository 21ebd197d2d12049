package org.hdfsdirect.hdfs.metadata;

/** The kinds of metadata that are counted apart. */
public enum Subject {
  SMALL_FILE("SmallFiles"),
  IMAGE("Images"),
  EDIT_RECORD("EditRecords");

  private final String metricPrefix;

  Subject(String metricPrefix) {
    this.metricPrefix = metricPrefix;
  }

  String metricPrefix() {
    return metricPrefix;
  }
}
