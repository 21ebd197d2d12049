package org.hdfsdirect.hdfs.metadata;

import java.io.IOException;

/** Some file I/O, such as one of Hadoop's own writes. */
@FunctionalInterface
public interface Step {
  void run() throws IOException;
}
