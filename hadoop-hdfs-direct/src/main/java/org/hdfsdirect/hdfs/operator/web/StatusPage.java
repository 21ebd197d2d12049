package org.hdfsdirect.hdfs.operator.web;

import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.hdfsdirect.hdfs.operator.output.Advice;
import org.hdfsdirect.hdfs.operator.output.ShownEvent;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.scrub.ScrubSummary;
import org.hdfsdirect.hdfs.operator.status.ClusterHealth;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Disk;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Losses;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Master;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Node;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.StuckFile;
import org.hdfsdirect.hdfs.operator.status.DiskVerdict;
import org.hdfsdirect.hdfs.operator.status.MetadataCounts;
import org.hdfsdirect.hdfs.operator.status.SectorCounts;
import org.hdfsdirect.hdfs.operator.status.StatusSentences;

/** The status as one document that needs no script and loads nothing. */
final class StatusPage {
  private static final int MAX_ROWS = 200;
  private static final int MAX_RANGES_LISTED = 8;
  private static final String HEAD =
      """
      <!DOCTYPE html>
      <html lang=en><meta charset=utf-8><title>HDFS-DIRECT</title>
      <meta name=viewport content='width=device-width, initial-scale=1'>
      <link rel=icon href='data:,'>
      <style>
      body { font: 14px/1.45 system-ui, sans-serif; color: #1f2328; max-width: 78em;
             margin: 1.5em auto; padding: 0 1em }
      h1 { font-size: 1.5em; margin: 0 } h2 { font-size: 1.1em; margin: 1.6em 0 .4em }
      .note, .axis, th, dt { color: #59636e } .note { margin: .3em 0 }
      dl { display: flex; flex-wrap: wrap; gap: .6em } dd { margin: 0; font-size: 1.4em }
      dl div { flex: 1; border: 1px solid #d1d9e0; border-radius: 6px; padding: .5em .8em;
               white-space: nowrap }
      .scroll { overflow-x: auto } table { border-collapse: collapse; width: 100% }
      th, td { text-align: left; padding: .3em .6em; border-bottom: 1px solid #e4e8ec }
      th { font-weight: normal } li, .path { white-space: pre-wrap; overflow-wrap: anywhere }
      .word { white-space: nowrap }
      .number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
      .badge { padding: .1em .6em; border-radius: 1em; background: #e4e8ec; white-space: nowrap }
      .HEALTHY, .KEEP, .DIRECT { background: #d2f4d9; color: #11562a }
      .ATTENTION, .WATCH, .STOCK { background: #fcefc0; color: #6b4b00 }
      .DATA_LOST, .RETIRE, .UNREACHABLE { background: #ffdcd9; color: #98141f }
      svg { width: 100%; height: 80px; display: block } .hour { fill: #f3f5f7 }
      .mended { fill: #2f74c0; background: #2f74c0 } .lost { fill: #cf222e; background: #cf222e }
      .axis { display: flex; justify-content: space-between; margin: .2em 0 }
      .axis b { display: inline-block; width: .8em; height: .8em }
      </style>
      """;

  private final Html html = new Html().markup(HEAD);

  private StatusPage() {}

  static String render(ClusterStatus status, List<ShownEvent> events) {
    StatusPage page = new StatusPage();
    page.summary(status);
    page.scrub(status.scrub());
    page.losses(status.losses());
    page.ranges("disagreements", "Files whose copies disagree", "Within", status.disagreements());
    page.missing(status.missing());
    page.observation(status);
    page.stuckFiles(status.stuckFiles());
    page.events(events);
    page.html.element("h2", "Repairs over time");
    RepairChart.draw(status.history(), page.html);
    page.disks(status);
    page.dataNodes(status.dataNodes());
    page.masters("NameNodes", status.nameNodes());
    page.masters("JournalNodes", status.journalNodes());
    return page.html.toString();
  }

  private void summary(ClusterStatus status) {
    html.element("h1", "HDFS-DIRECT")
        .element(
            "p class=note",
            status.blockPool()
                + " at "
                + status.time()
                + ". Scrub: "
                + StatusSentences.scrubs(status)
                + ". Fingerprints: "
                + status.verification().fingerprints().inWords()
                + ". "
                + String.join("; ", status.builds()))
        .markup("<p id=health>")
        .badge(status.health())
        .element(
            "span",
            " "
                + StatusSentences.effect(
                    status,
                    new Advice(Advice.USUAL_COMMAND, String.valueOf(status.fileSystem()), "")))
        .markup("</p><dl>");
    SectorCounts sectors = status.sectors();
    figure("Verified", Wording.size(sectors.bytesVerified()));
    figure("Sectors mended", Wording.number(sectors.mended()));
    figure("Healed on disk", Wording.number(sectors.healed()));
    figure("Beyond repair", Wording.number(sectors.beyondRepair()));
    figure("Observed UBER", Wording.rate(sectors.observedUber()));
    figure("Metadata mended", Wording.number(status.metadata().mended()));
    html.markup("</dl>");
    if (!status.actions().isEmpty()) {
      html.element("h2", "What to do next").markup("<ol id=actions>");
      status.actions().forEach(action -> html.element("li", action));
      html.markup("</ol>");
    }
  }

  private void missing(List<ClusterStatus.MissingBlock> blocks) {
    if (!blocks.isEmpty()) {
      html.element("h2", "Missing blocks");
      table(
          "missing",
          blocks,
          block ->
              html.element("td class=path", block.path())
                  .element("td", block.block())
                  .element("td", StatusSentences.cause(block)),
          "File",
          "Block",
          "Because");
    }
  }

  private void observation(ClusterStatus status) {
    StatusSentences.observation(status)
        .ifPresent(text -> html.element("h2", "What was observed").element("p id=observed", text));
    List<String> paths = status.observation().filesSavable();
    if (!paths.isEmpty()) {
      table(
          "savable",
          paths,
          path -> html.element("td class=path", path),
          "Files that healing would keep");
    }
  }

  private void events(List<ShownEvent> events) {
    if (!events.isEmpty()) {
      html.element("h2", "Recent events");
      table(
          "events",
          events,
          event ->
              html.element("td class=word", event.time())
                  .element("td class=word", String.valueOf(event.id()))
                  .element("td class=word", event.kind())
                  .element("td class=path", event.subject())
                  .element("td class=path", event.node() + " " + event.disk())
                  .element("td", String.join(", ", event.proofs()))
                  .element("td class=path", event.remarks()),
          "Time",
          "Event",
          "Kind",
          "File and range",
          "Node and disk",
          "Proof",
          "Remarks");
      html.element("p class=note", "All are in " + Advice.USUAL_COMMAND + " events.");
    }
  }

  private void stuckFiles(List<StuckFile> files) {
    if (!files.isEmpty()) {
      html.element("h2", "Open files that are stuck");
      table(
          "stuck",
          files,
          file -> html.element("td class=path", file.path()).element("td", file.reason()),
          "File",
          "Stuck because");
    }
  }

  private void scrub(ClusterStatus.Scrub scrub) {
    ScrubSummary progress = scrub.progress();
    if (progress == null) {
      return;
    }
    html.element("h2", "The scrub that began at " + scrub.started())
        .markup("<p id=scrub>")
        .badge(scrub.state())
        .markup(" <progress max=100 value=" + progress.percentDone() + "></progress> ")
        .element(
            "span",
            Wording.size(progress.bytesDone()) + " of " + Wording.size(progress.bytesTotal()))
        .markup("</p>");
    if (!progress.problems().isEmpty()) {
      table(
          "problems",
          progress.problems(),
          problem ->
              html.element("td", problem.dataNode()).element("td class=path", problem.cause()),
          "Not done on",
          "Because");
    }
  }

  private void ranges(String id, String title, String heading, List<ClusterStatus.LostFile> files) {
    if (!files.isEmpty()) {
      html.element("h2", title);
      table(
          id,
          files,
          file ->
              html.element("td class=path", file.path())
                  .element("td", StatusSentences.loss(file.ranges(), MAX_RANGES_LISTED)),
          "File",
          heading);
    }
  }

  private void losses(Losses losses) {
    ranges("losses", "Files with lost ranges", "Lost", losses.files());
    if (losses.truncated()) {
      html.element("p class=note", "There are more losses than the NameNode lists.");
    }
  }

  private void disks(ClusterStatus status) {
    html.element("h2", "Disks, worst first")
        .element("p class=note", StatusSentences.limits(status.limits()));
    table(
        "disks",
        status.disksWorstFirst(),
        this::disk,
        "Verdict",
        "DataNode",
        "Volume",
        "#Verified",
        "#Mended",
        "#Healed",
        "#Beyond repair",
        "#UBER",
        "Decided by");
  }

  private void disk(Disk disk) {
    state(disk.volume().verdict());
    html.element("td", disk.node().label()).element("td class=path", disk.volume().path());
    counts(disk.volume().sectors());
    html.element("td", Objects.requireNonNullElse(disk.volume().decidedBy(), ""));
  }

  private void dataNodes(List<Node> nodes) {
    html.element("h2", "DataNodes");
    Consumer<Node> cells =
        node -> {
          Enum<?> colour = node.silent() ? ClusterHealth.ATTENTION : node.software();
          html.markup("<td>")
              .badge(
                  node.inMaintenance() ? DiskVerdict.UNKNOWN : colour,
                  StatusSentences.stateOf(node))
              .markup("</td>");
          html.element("td", node.label());
          counts(node.sectors());
          counts(node.metadata());
        };
    // The disks are ranked above, so here those come first that do not report.
    table(
        "DataNodes",
        nodes.stream()
            .sorted(Comparator.comparing(Node::software).thenComparing(Node::silent).reversed())
            .toList(),
        cells,
        "Runs",
        "DataNode",
        "#Verified",
        "#Mended",
        "#Healed",
        "#Beyond repair",
        "#UBER",
        "#Metadata mended",
        "#Metadata beyond repair");
  }

  private void masters(String role, List<Master> masters) {
    Consumer<Master> cells =
        master -> {
          html.markup("<td>")
              .badge(master.software(), StatusSentences.stateOf(master))
              .markup("</td>");
          html.element(
              "td",
              master.address() + (master.haState() == null ? "" : " (" + master.haState() + ")"));
          counts(master.metadata());
        };
    if (!masters.isEmpty()) {
      html.element("h2", role);
      table(role, masters, cells, "Runs", "Address", "#Metadata mended", "#Metadata beyond repair");
    }
  }

  private <T> void table(String id, List<T> rows, Consumer<T> cells, String... headings) {
    html.table(id, rows.subList(0, Math.min(MAX_ROWS, rows.size())), cells, headings);
    if (rows.size() > MAX_ROWS) {
      html.element(
          "p class=note",
          Wording.number(rows.size() - MAX_ROWS) + " more are in direct status --all.");
    }
  }

  private void counts(SectorCounts sectors) {
    numbers(
        Wording.size(sectors.bytesVerified()),
        Wording.number(sectors.mended()),
        Wording.number(sectors.healed()),
        Wording.number(sectors.beyondRepair()),
        Wording.rate(sectors.observedUber()));
  }

  private void counts(MetadataCounts metadata) {
    numbers(Wording.number(metadata.mended()), Wording.number(metadata.beyondRepair()));
  }

  private void numbers(String... cells) {
    Stream.of(cells).forEach(cell -> html.element("td class=number", cell));
  }

  private void state(Enum<?> state) {
    html.markup("<td>").badge(state).markup("</td>");
  }

  private void figure(String name, String value) {
    html.markup("<div>").element("dt", name).element("dd", value).markup("</div>");
  }
}
