package org.hdfsdirect.hdfs.operator.status;

import java.util.Set;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusRequestProto;

/**
 * Who asks for the status.
 *
 * @param command how they start our commands
 * @param installedOn the names and addresses of their host, if our jar is installed on it
 */
record StatusAsker(String command, Set<String> installedOn) {
  /** Whoever reads the page or the metrics. */
  static final StatusAsker ANYBODY = new StatusAsker("hdfs direct", Set.of());

  static StatusAsker of(StatusRequestProto request) {
    return new StatusAsker(
        request.hasCommand() ? request.getCommand() : "direct",
        Set.copyOf(request.getInstalledOnList()));
  }

  /** Takes a daemon's HOST:PORT. */
  boolean hasInstalledOn(String address) {
    return installedOn.contains(address.substring(0, address.lastIndexOf(':')));
  }
}
