package org.hdfsdirect.hdfs.tools;

import java.util.List;
import java.util.Locale;
import org.hdfsdirect.hdfs.admin.Words;
import org.hdfsdirect.hdfs.status.ClusterStatus;
import org.hdfsdirect.hdfs.status.ClusterStatus.Losses;
import org.hdfsdirect.hdfs.status.ClusterStatus.Master;
import org.hdfsdirect.hdfs.status.ClusterStatus.Node;
import org.hdfsdirect.hdfs.status.ClusterStatus.Volume;
import org.hdfsdirect.hdfs.status.MetadataCounts;
import org.hdfsdirect.hdfs.status.SectorCounts;
import org.hdfsdirect.hdfs.status.Sentences;
import org.hdfsdirect.hdfs.status.Software;

/**
 * The status for a terminal.
 *
 * @param all whether to go on past what fits a screen or two
 */
record StatusText(Console console, boolean all) {
  private static final int MAX_LISTED = 20;
  private static final int MAX_RANGES_LISTED = 4;

  void print(ClusterStatus status) {
    SectorCounts sectors = status.sectors();
    field(
        "state",
        Words.name(status.health()).toUpperCase(Locale.ROOT)
            + ". "
            + Sentences.effect(status.health()));
    field(
        "sectors",
        "%s mended, %s healed, %s beyond repair, in %s verified; UBER %s"
            .formatted(
                Words.number(sectors.mended()),
                Words.number(sectors.healed()),
                Words.number(sectors.beyondRepair()),
                Words.size(sectors.bytesVerified()),
                Words.rate(sectors.observedUber())));
    field("metadata", describe(status.metadata()));
    field("scrub", Sentences.scrubs(status.dataNodes()));
    field("limits", Sentences.limits(status.limits()));
    status.actions().forEach(action -> field("action", action));
    printMasters(status);
    printDataNodes(status.dataNodes());
    printLosses(status.losses());
  }

  void printLosses(Losses losses) {
    if (losses.files().isEmpty()) {
      return;
    }
    Table table = new Table("ll", "FILE", "LOST");
    listed(losses.files())
        .forEach(
            file ->
                table.row(
                    file.path(),
                    Sentences.loss(file.ranges(), all ? Integer.MAX_VALUE : MAX_RANGES_LISTED)));
    table.print(console);
    noteRest(losses.files(), "file");
    if (losses.truncated()) {
      console.line("There are more losses than the NameNode lists; the DataNodes' logs have all.");
    }
  }

  private void printMasters(ClusterStatus status) {
    Table table = new Table("llll", "DAEMON", "ADDRESS", "RUNS", "METADATA");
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
    Table table =
        new Table(
            "llrrrrrr",
            "DATANODE / VOLUME",
            "STATE",
            "VERIFIED",
            "MENDED",
            "HEALED",
            "BEYOND REPAIR",
            "UBER",
            "METADATA MENDED");
    for (Node node : listed(nodes)) {
      if (node.volumes().isEmpty()) {
        table.row(node.label(), Words.name(node.software()), "-", "-", "-", "-", "-", "-");
      } else {
        addCounts(
            table,
            node.label(),
            node.software(),
            node.sectors(),
            Words.number(node.metadata().mended()));
      }
      for (Volume volume : node.volumes()) {
        addCounts(table, "  " + volume.path(), volume.verdict(), volume.sectors(), "");
      }
    }
    table.print(console);
    noteRest(nodes, "DataNode");
  }

  private static void addMaster(Table table, String role, Master master) {
    table.row(
        role,
        master.address(),
        Words.name(master.software()),
        master.software() == Software.DIRECT ? describe(master.metadata()) : "-");
  }

  private static void addCounts(
      Table table, String name, Enum<?> state, SectorCounts sectors, String metadata) {
    table.row(
        name,
        Words.name(state),
        Words.size(sectors.bytesVerified()),
        Words.number(sectors.mended()),
        Words.number(sectors.healed()),
        Words.number(sectors.beyondRepair()),
        Words.rate(sectors.observedUber()),
        metadata);
  }

  private static String describe(MetadataCounts counts) {
    return Words.number(counts.mended())
        + " mended, "
        + Words.number(counts.beyondRepair())
        + " beyond repair";
  }

  private <T> List<T> listed(List<T> items) {
    return all ? items : items.subList(0, Math.min(MAX_LISTED, items.size()));
  }

  private void noteRest(List<?> items, String noun) {
    int rest = items.size() - listed(items).size();
    if (rest > 0) {
      console.line("... and " + Words.count(rest, "more " + noun) + "; see direct status --all");
    }
  }

  private void field(String name, String text) {
    console.line("%9s %s".formatted(name + ":", text));
  }
}
