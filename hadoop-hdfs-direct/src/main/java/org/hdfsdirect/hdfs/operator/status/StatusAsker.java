package org.hdfsdirect.hdfs.operator.status;

import java.util.Set;
import org.hdfsdirect.hdfs.operator.output.Advice;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusRequestProto;

/**
 * Who asks for the status.
 *
 * @param advice how commands are written for them
 * @param installedOn the names and addresses of their host, if our jar is installed on it
 */
public record StatusAsker(Advice advice, Set<String> installedOn) {
  /** Whoever reads the metrics, which hold no advice. */
  static final StatusAsker ANYBODY = readerOf("");

  /** Whoever reads that nameservice's page. */
  static StatusAsker readerOf(String fileSystem) {
    return new StatusAsker(new Advice(Advice.USUAL_COMMAND, fileSystem, ""), Set.of());
  }

  /**
   * @param ownFileSystem for the command of an earlier release, which does not say what it asked
   */
  static StatusAsker of(StatusRequestProto request, String ownFileSystem) {
    return new StatusAsker(
        new Advice(
            request.hasCommand() ? request.getCommand() : "direct",
            request.hasFileSystem() ? request.getFileSystem() : ownFileSystem,
            request.getOptions()),
        Set.copyOf(request.getInstalledOnList()));
  }

  public StatusRequestProto toRequest() {
    return StatusRequestProto.newBuilder()
        .setCommand(advice.command())
        .setFileSystem(advice.fileSystem())
        .setOptions(advice.options())
        .addAllInstalledOn(installedOn)
        .build();
  }

  /** Takes a daemon's HOST:PORT. */
  boolean hasInstalledOn(String address) {
    return installedOn.contains(address.substring(0, address.lastIndexOf(':')));
  }
}
