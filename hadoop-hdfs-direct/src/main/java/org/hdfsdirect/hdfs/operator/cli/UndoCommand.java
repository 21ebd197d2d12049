package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.hdfs.operator.output.NodeEvent;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.UndoRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.AuditProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesProto;
import org.jspecify.annotations.Nullable;

/** {@code direct undo}. */
final class UndoCommand implements AdminCommand {
  /** The DataNode copies the whole block. */
  private static final Duration TIMEOUT = Duration.ofMinutes(10);

  private static final Pattern EVENT = Pattern.compile("([0-9a-f]+)-(\\d{1,18})");

  /**
   * The components are the public JSON of docs/commands.md.
   *
   * @param keptAs where the DataNode keeps the block file as it was; null in a dry run
   */
  record Undone(
      int version,
      String event,
      boolean dryRun,
      String dataNode,
      long bytesReplaced,
      @Nullable String keptAs) {}

  @Override
  public String usage() {
    return """
        Usage: direct undo [--dry-run] [--json] EVENT
        Puts back what a guess or a resolve displaced, unless the replica has changed since. EVENT is
        its id in direct events. An undone guess is not made again. Needs the HDFS superuser.
          --dry-run   tell whether it can be undone, and change nothing
          --json      print the result as JSON
        Exit code: 0 undone, or would be, 3 refused or could not run.
        """;
  }

  @Override
  public int run(List<String> words, Configuration conf, CommandConsole console)
      throws IOException {
    CommandArguments arguments = new CommandArguments(this, words, "dry-run");
    String id = arguments.operands(1, 1).get(0);
    Matcher parts = EVENT.matcher(id);
    if (!parts.matches()) {
      throw arguments.mistake("'" + id + "' is not an event's id, such as 3fa85f64c2-17");
    }
    UndoRequestProto.Builder request =
        UndoRequestProto.newBuilder()
            .setNumber(Long.parseLong(parts.group(2)))
            .setDryRun(arguments.has("dry-run"));
    Undone undone;
    try (Nameservice cluster = Nameservice.of(conf);
        DaemonLinks links = new DaemonLinks(cluster, TIMEOUT)) {
      if (!request.getDryRun()) {
        DaemonLinks.audit(cluster, AuditProto.Command.UNDO, id);
      }
      Map.Entry<EventSourcesProto.DataNode, String> disk =
          diskOf(parts.group(1), links.sources(Optional.empty()));
      ResolveResponseProto done =
          links.onDataNode(
              disk.getKey(), node -> node.undo(null, request.setDisk(disk.getValue()).build()));
      undone =
          new Undone(
              PublicJson.VERSION,
              id,
              request.getDryRun(),
              disk.getKey().getLabel(),
              done.getBytesReplaced(),
              done.hasKeptAs() ? done.getKeptAs() : null);
    }
    String what = Wording.count(undone.bytesReplaced(), "byte") + " on " + undone.dataNode();
    if (arguments.has("json")) {
      console.json(undone);
    } else if (undone.dryRun()) {
      console.line("Would put back " + what + ". Nothing was changed.");
    } else {
      console.line("Put back " + what + ". The replica as it was is there in " + undone.keptAs());
    }
    return ExitCode.OK;
  }

  private static Map.Entry<EventSourcesProto.DataNode, String> diskOf(
      String key, EventSourcesProto sources) throws IOException {
    List<Map.Entry<EventSourcesProto.DataNode, String>> disks =
        sources.getDataNodesList().stream()
            .flatMap(node -> node.getDisksList().stream().map(disk -> Map.entry(node, disk)))
            .filter(disk -> NodeEvent.keyOf(disk.getKey().getUuid(), disk.getValue()).equals(key))
            .toList();
    if (disks.size() != 1) {
      throw new IOException(
          "no one disk of this nameservice's DataNodes has events that begin with " + key);
    }
    return disks.get(0);
  }
}
