<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.hdfsdirect</groupId>
    <artifactId>hdfs-direct</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>rocksdb-direct</artifactId>
  <description>A replicated RocksDB store that mends key ranges through its log.</description>

  <dependencies>
    <dependency>
      <groupId>org.hdfsdirect</groupId>
      <artifactId>hadoop-common-direct</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
