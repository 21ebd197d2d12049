package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ClearRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ClearResponseProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.AuditProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesProto;

/** {@code direct clear}. */
final class ClearCommand implements AdminCommand {
  private static final Duration TIMEOUT = Duration.ofMinutes(1);

  /** The components of these two are the public JSON of docs/commands.md. */
  record Cleared(int version, String dataNode, List<ClearedDisk> volumes) {}

  record ClearedDisk(String path, long flippedBits, long badPages) {}

  @Override
  public String usage() {
    return """
        Usage: direct clear [--json] NODE [VOLUME]
        Acknowledges the errors of one disk of a DataNode, or of all its disks, so that the status
        judges them afresh. Both are named as direct status names them. Needs the HDFS superuser.
          --json   print the result as JSON
        Exit code: 0 cleared, 3 could not run.
        """;
  }

  @Override
  public int run(List<String> words, Configuration conf, CommandConsole console)
      throws IOException {
    CommandArguments arguments = new CommandArguments(this, words);
    List<String> names = arguments.operands(1, 2);
    Cleared cleared;
    try (Nameservice cluster = Nameservice.of(conf);
        DaemonLinks links = new DaemonLinks(cluster, TIMEOUT)) {
      DaemonLinks.audit(cluster, AuditProto.Command.CLEAR, String.join(" ", names));
      ClusterStatus.Node node = nodeOf(names.get(0), cluster.status(console));
      EventSourcesProto.DataNode target =
          links.sources(Optional.empty()).getDataNodesList().stream()
              .filter(each -> each.getUuid().equals(node.uuid()))
              .findAny()
              .orElseThrow(() -> new IOException(node.label() + " has just left the cluster"));
      cleared = new Cleared(PublicJson.VERSION, node.label(), new ArrayList<>());
      for (ClusterStatus.Volume volume : volumesOf(node, names.stream().skip(1).findAny())) {
        ClearRequestProto request =
            ClearRequestProto.newBuilder().setStorageId(volume.storageId()).build();
        ClearResponseProto done =
            links.onDataNode(target, dataNode -> dataNode.clear(null, request));
        cleared
            .volumes()
            .add(new ClearedDisk(volume.path(), done.getFlippedBits(), done.getBadPages()));
      }
    }
    if (arguments.has("json")) {
      console.json(cleared);
    } else {
      for (ClearedDisk disk : cleared.volumes()) {
        console.line(
            "Cleared %s and %s of %s on %s."
                .formatted(
                    Wording.count(disk.flippedBits(), "flipped bit"),
                    Wording.count(disk.badPages(), "bad page"),
                    disk.path(),
                    cleared.dataNode()));
      }
    }
    return ExitCode.OK;
  }

  private static ClusterStatus.Node nodeOf(String name, ClusterStatus status) throws IOException {
    List<ClusterStatus.Node> nodes =
        status.dataNodes().stream()
            .filter(
                node ->
                    List.of(node.label(), node.address(), node.host(), node.uuid()).contains(name))
            .toList();
    if (nodes.size() != 1) {
      throw new IOException(
          nodes.isEmpty()
              ? "no DataNode is called '" + name + "'; name it as direct status does"
              : "several DataNodes are called '" + name + "'; add the port");
    }
    return nodes.get(0);
  }

  private static List<ClusterStatus.Volume> volumesOf(
      ClusterStatus.Node node, Optional<String> name) throws IOException {
    List<ClusterStatus.Volume> volumes =
        node.volumes().stream()
            .filter(
                volume ->
                    name.map(
                            List.of(volume.path(), volume.path() + "/", volume.storageId())
                                ::contains)
                        .orElse(true))
            .toList();
    if (volumes.isEmpty()) {
      throw new IOException(
          node.label()
              + " has reported no volume"
              + name.map(path -> " '" + path + "'").orElse(""));
    }
    return volumes;
  }
}
