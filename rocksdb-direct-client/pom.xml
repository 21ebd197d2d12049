<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.hdfsdirect</groupId>
    <artifactId>hdfs-direct</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>rocksdb-direct-client</artifactId>
  <description>The key-value store's client and protocol, without RocksDB.</description>

  <dependencies>
    <!-- For the annotation that marks internal packages. -->
    <dependency>
      <groupId>org.hdfsdirect</groupId>
      <artifactId>hadoop-common-direct</artifactId>
      <version>${project.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.ratis</groupId>
      <artifactId>ratis-grpc</artifactId>
      <version>${ratis.version}</version>
    </dependency>
    <!-- Hadoop's version, because the launcher runs both on one class path. -->
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
      <version>1.7.36</version>
    </dependency>
  </dependencies>
</project>
