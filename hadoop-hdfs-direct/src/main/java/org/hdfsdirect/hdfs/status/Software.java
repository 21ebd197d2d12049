package org.hdfsdirect.hdfs.status;

/** What a daemon runs. */
public enum Software {
  DIRECT,
  /** Or our jar with {@code dfs.direct.enabled=false}, which behaves the same. */
  STOCK,
  UNREACHABLE
}
