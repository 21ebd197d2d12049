<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.hdfsdirect</groupId>
    <artifactId>hdfs-direct</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>dev-support</artifactId>
  <description>Build step that lays the patch series over Hadoop's pinned sources.</description>
</project>
