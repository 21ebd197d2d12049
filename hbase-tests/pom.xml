<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.hdfsdirect</groupId>
    <artifactId>hdfs-direct</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>hbase-tests</artifactId>
  <description>A real HBase on local clusters, on the stock jar and on ours.</description>

  <properties>
    <hbase.version>2.6.4-hadoop3</hbase.version>
    <maven.install.skip>true</maven.install.skip>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.apache.hbase</groupId>
      <artifactId>hbase-server</artifactId>
      <version>${hbase.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.hdfsdirect</groupId>
      <artifactId>fault-injection</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
      <exclusions>
        <!-- HBase keeps the Hadoop client that it ships with, and sees nothing of our jar. -->
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <skipIfEmpty>true</skipIfEmpty>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
