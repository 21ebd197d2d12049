package org.hdfsdirect.hdfs.datanode.replica;

import java.io.IOException;

/** Told of each step of a sweep, so as to slow it down or, by throwing, to stop it. */
public interface SweepPace {
  SweepPace UNLIMITED = bytes -> {};

  void after(long bytes) throws IOException;
}
