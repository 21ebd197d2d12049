package org.hdfsdirect.hdfs.operator.cli;

import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.hdfsdirect.hdfs.operator.output.Advice;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Master;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Node;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.StuckFile;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Volume;
import org.hdfsdirect.hdfs.operator.status.DaemonSoftware;
import org.hdfsdirect.hdfs.operator.status.MetadataCounts;
import org.hdfsdirect.hdfs.operator.status.SectorCounts;
import org.hdfsdirect.hdfs.operator.status.StatusSentences;

/**
 * The status for a terminal.
 *
 * @param all whether to go on past what fits a screen or two
 */
record StatusText(CommandConsole console, Advice advice, boolean all) {
  private static final int MAX_LISTED = 20;
  private static final int MAX_RANGES_LISTED = 4;

  void print(ClusterStatus status) {
    SectorCounts sectors = status.sectors();
    field(
        "state",
        Wording.name(status.health()).toUpperCase(Locale.ROOT)
            + ". "
            + StatusSentences.effect(status, advice));
    field(
        "sectors",
        "%s mended, %s healed, %s beyond repair, in %s verified; UBER %s"
            .formatted(
                Wording.number(sectors.mended()),
                Wording.number(sectors.healed()),
                Wording.number(sectors.beyondRepair()),
                Wording.size(sectors.bytesVerified()),
                Wording.rate(sectors.observedUber())));
    field("metadata", describe(status.metadata()));
    StatusSentences.observation(status).ifPresent(text -> field("observed", text));
    field("scrub", StatusSentences.scrubs(status));
    field("proof", status.verification().fingerprints().inWords());
    if (status.blocksAwaitingCopies() > 0) {
      field("copies", Wording.count(status.blocksAwaitingCopies(), "block") + " yet to be copied");
    }
    List<String> builds = status.builds();
    if (!builds.isEmpty()) {
      field("build", String.join("; ", builds));
    }
    field("limits", StatusSentences.limits(status.limits()));
    status.actions().forEach(action -> field("action", action));
    printMasters(status);
    printDataNodes(status.dataNodes());
    printFiles(status);
    printMissing(status.missing());
    printSavable(status.observation().filesSavable());
    printStuckFiles(status.stuckFiles());
  }

  private void printMissing(List<ClusterStatus.MissingBlock> blocks) {
    if (!blocks.isEmpty()) {
      TerminalTable table = new TerminalTable("lll", "FILE", "MISSING BLOCK", "BECAUSE");
      listed(blocks)
          .forEach(block -> table.row(block.path(), block.block(), StatusSentences.cause(block)));
      table.print(console);
      noteRest(blocks, "block");
    }
  }

  private void printSavable(List<String> paths) {
    if (!paths.isEmpty()) {
      TerminalTable table = new TerminalTable("l", "FILES THAT HEALING WOULD KEEP");
      listed(paths).forEach(table::row);
      table.print(console);
      noteRest(paths, "file");
    }
  }

  private void printStuckFiles(List<StuckFile> files) {
    if (!files.isEmpty()) {
      TerminalTable table = new TerminalTable("ll", "OPEN FILE", "STUCK BECAUSE");
      listed(files).forEach(file -> table.row(file.path(), file.reason()));
      table.print(console);
      noteRest(files, "open file");
    }
  }

  void printFiles(ClusterStatus status) {
    printRanges(status.losses().files(), "LOST");
    printRanges(status.disagreements(), "COPIES DISAGREE WITHIN");
    if (status.losses().truncated()) {
      console.line("There are more losses than the NameNode lists; the DataNodes' logs have all.");
    }
  }

  private void printRanges(List<ClusterStatus.LostFile> files, String heading) {
    if (files.isEmpty()) {
      return;
    }
    TerminalTable table = new TerminalTable("ll", "FILE", heading);
    listed(files)
        .forEach(
            file ->
                table.row(
                    file.path(),
                    StatusSentences.loss(
                        file.ranges(), all ? Integer.MAX_VALUE : MAX_RANGES_LISTED)));
    table.print(console);
    noteRest(files, "file");
  }

  private void printMasters(ClusterStatus status) {
    TerminalTable table = new TerminalTable("llll", "DAEMON", "ADDRESS", "RUNS", "METADATA");
    for (Master master : status.nameNodes()) {
      addMaster(
          table,
          master.haState() == null ? "NameNode" : "NameNode (" + master.haState() + ")",
          master);
    }
    status.journalNodes().forEach(master -> addMaster(table, "JournalNode", master));
    table.print(console);
  }

  private void printDataNodes(List<Node> nodes) {
    TerminalTable table =
        new TerminalTable(
            "llrrrrrrl",
            "DATANODE / VOLUME",
            "STATE",
            "VERIFIED",
            "MENDED",
            "HEALED",
            "BEYOND REPAIR",
            "UBER",
            "METADATA MENDED",
            "DECIDED BY");
    for (Node node : listed(nodes)) {
      if (node.volumes().isEmpty()) {
        table.row(node.label(), StatusSentences.stateOf(node), "-", "-", "-", "-", "-", "-", "");
      } else {
        addCounts(
            table,
            node.label(),
            StatusSentences.stateOf(node),
            node.sectors(),
            Wording.number(node.metadata().mended()),
            node.silent() ? "its report of " + node.lastReport() : "");
      }
      for (Volume volume : node.volumes()) {
        addCounts(
            table,
            "  " + volume.path(),
            Wording.name(volume.verdict()),
            volume.sectors(),
            "",
            Objects.requireNonNullElse(volume.decidedBy(), ""));
      }
    }
    table.print(console);
    noteRest(nodes, "DataNode");
  }

  private static void addMaster(TerminalTable table, String role, Master master) {
    table.row(
        role,
        master.address(),
        StatusSentences.stateOf(master),
        master.software() == DaemonSoftware.DIRECT ? describe(master.metadata()) : "-");
  }

  private static void addCounts(
      TerminalTable table,
      String name,
      String state,
      SectorCounts sectors,
      String metadata,
      String decidedBy) {
    table.row(
        name,
        state,
        Wording.size(sectors.bytesVerified()),
        Wording.number(sectors.mended()),
        Wording.number(sectors.healed()),
        Wording.number(sectors.beyondRepair()),
        Wording.rate(sectors.observedUber()),
        metadata,
        decidedBy);
  }

  private static String describe(MetadataCounts counts) {
    return Wording.number(counts.mended())
        + " mended, "
        + Wording.number(counts.beyondRepair())
        + " beyond repair";
  }

  private <T> List<T> listed(List<T> items) {
    return all ? items : items.subList(0, Math.min(MAX_LISTED, items.size()));
  }

  private void noteRest(List<?> items, String noun) {
    int rest = items.size() - listed(items).size();
    if (rest > 0) {
      console.line(
          "... and "
              + Wording.count(rest, "more " + noun)
              + "; see "
              + advice.onCluster("status --all"));
    }
  }

  private void field(String name, String text) {
    console.line("%9s %s".formatted(name + ":", text));
  }
}
