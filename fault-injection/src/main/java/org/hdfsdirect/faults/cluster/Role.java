package org.hdfsdirect.faults.cluster;

/** The kinds of daemon. */
public enum Role {
  JOURNAL_NODE("journalnode", "org.apache.hadoop.hdfs.qjournal.server.JournalNode"),
  NAME_NODE("namenode", "org.apache.hadoop.hdfs.server.namenode.NameNode"),
  DATA_NODE("datanode", "org.apache.hadoop.hdfs.server.datanode.DataNode");

  private final String prefix;
  private final String mainClass;

  Role(String prefix, String mainClass) {
    this.prefix = prefix;
    this.mainClass = mainClass;
  }

  String nameOf(int index) {
    return prefix + index;
  }

  String mainClass() {
    return mainClass;
  }
}
