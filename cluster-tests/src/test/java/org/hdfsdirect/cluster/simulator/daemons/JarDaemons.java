package org.hdfsdirect.cluster.simulator.daemons;

import java.io.IOException;
import java.util.List;
import java.util.Map;

/**
 * Starts daemons from one HDFS jar. Each jar has a class loader of its own, with all of Hadoop in
 * it, so only the JDK's types cross this interface.
 */
public interface JarDaemons {
  void format(Map<String, String> settings) throws IOException;

  RunningNameNode startNameNode(Map<String, String> settings) throws IOException;

  RunningDataNode startDataNode(Map<String, String> settings) throws IOException;

  /** Runs the balancer for one round, and returns the bytes that it moved. */
  long balance(Map<String, String> settings) throws IOException;

  /** Takes a stopped NameNode's directory back to before its upgrade. */
  void rollBack(Map<String, String> settings) throws IOException;

  /** Runs one of our commands. */
  CommandResult direct(Map<String, String> settings, List<String> words) throws IOException;

  /** DataNodes are named to it by their data transfer port. */
  interface RunningNameNode {
    void becomeActive() throws IOException;

    void becomeStandby() throws IOException;

    boolean inSafeMode();

    boolean hasBlockReportFrom(int port);

    /** Does now what ten minutes without a heartbeat would. */
    void declareDead(int port) throws IOException;

    void refreshNodes() throws IOException;

    /** What {@code hdfs fsck -files -blocks -openforwrite} prints. */
    String fsck(String path) throws IOException;

    /** Stops serving, and leaves the open segment as a crash would. */
    void abandonEditLog() throws IOException;

    void stop();
  }

  interface RunningDataNode {
    boolean isRegistered();

    /** Points the volume scanner at a block. */
    void scan(String blockPool, long blockId) throws IOException;

    void scanDirectories() throws IOException;

    void sendBlockReport() throws IOException;

    /** Makes the volume look half full, or else nearly empty. Returns the capacity it claims. */
    long seemCrowded(boolean crowded) throws IOException;

    void stop();
  }
}
