package org.hdfsdirect.hdfs.operator.status;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hdfsdirect.hdfs.datanode.wear.RecentErrors;
import org.hdfsdirect.hdfs.operator.output.Advice;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.scrub.ScrubSummary;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Losses;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Master;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Node;

/** What the operator should do next, most urgent first. A healthy cluster needs nothing. */
record NextActions(ClusterStatus status, boolean blocksCounted, StatusAsker asker) {
  private static final int MAX_NAMES = 3;

  List<String> list() {
    List<String> actions = new ArrayList<>();
    addForTrials(actions);
    addForFiles(actions);
    addForBlindSpots(actions);
    addForDisks(actions);
    addForDaemons(actions);
    return actions;
  }

  private void addForTrials(List<String> actions) {
    long mendable = status.observation().replicasMendable();
    if (status.countObserving() > 0 && mendable + status.metadata().mendable() > 0) {
      actions.add(
          "Switch to healing, which would mend the damage that was observed: set dfs.direct.mode to heal, and run hdfs dfsadmin -reconfig on the NameNodes and the DataNodes.");
    } else if (mendable > 0) {
      actions.add(
          "Heal the "
              + Wording.count(mendable, "damaged replica")
              + " that a dry run found: "
              + asker.advice().onCluster("scrub --known"));
    }
  }

  private void addForFiles(List<String> actions) {
    Advice advice = asker.advice();
    Losses losses = status.losses();
    if (!losses.files().isEmpty()) {
      String path = losses.files().get(0).path();
      actions.add(
          "Bring back any DataNode that is down, then try each lost file again: "
              + advice.onFile("scrub", path));
      actions.add(
          "Restore what stays lost from its source, or copy out the rest: "
              + advice.onFile("salvage", path)
              + " LOCAL_FILE");
      actions.add(
          "If you have a copy of a lost file, heal the file in place from it: "
              + advice.onFile("resolve", path)
              + " --from LOCAL_FILE");
    }
    add(
        actions,
        "Start %s: missing blocks come back with it.",
        status.missing().stream()
            .filter(block -> block.cause() == ClusterStatus.MissingCause.HOLDERS_DOWN)
            .flatMap(block -> block.holders().stream())
            .distinct()
            .sorted()
            .toList());
    if (losses.missingBlocks() > 0) {
      actions.add(
          "Look into %s with no good replica: %s"
              .formatted(
                  Wording.count(losses.missingBlocks(), "block"), advice.listCorruptFiles()));
    }
    if (!status.disagreements().isEmpty()) {
      actions.add(
          "Readers may get wrong bytes from each file whose copies disagree. See each version, and then choose one: "
              + advice.onFile("inspect", status.disagreements().get(0).path()));
    }
    if (!status.stuckFiles().isEmpty()) {
      actions.add(
          "Close each open file that is stuck: "
              + advice.recoverLease(status.stuckFiles().get(0).path()));
    }
  }

  /** Whatever keeps a loss from being listed is a problem of its own. */
  private void addForBlindSpots(List<String> actions) {
    if (status.losses().truncated()) {
      actions.add(
          "Deal with any files that are listed, and scrub again: the DataNodes know of more damage than their reports hold. Their logs have all of it.");
    }
    add(
        actions,
        "Read the log of %s, from which no report has come for over "
            + WearReports.SILENCE.toMinutes()
            + " minutes. Losses there would not show here.",
        daemons(
            master -> false, node -> node.software() == DaemonSoftware.DIRECT && node.silent()));
    List<Master> nameNodes = status.nameNodes();
    if (!nameNodes.isEmpty() && nameNodes.stream().allMatch(NextActions::isSurelyNotActive)) {
      actions.add(
          "No NameNode is active, and only an active one knows which blocks are missing. Fail over to one.");
    } else if (!blocksCounted) {
      actions.add(
          "Wait for the NameNode to leave safe mode: until then it cannot tell which blocks are missing.");
    }
  }

  private static boolean isSurelyNotActive(Master nameNode) {
    return nameNode.haState() != null && !nameNode.haState().equals("active");
  }

  private void addForDisks(List<String> actions) {
    add(
        actions,
        "Take %s out of service, and run fsck on it or retire it: its file system is damaged.",
        disks(volume -> volume.unreachableFiles() > 0));
    add(
        actions,
        "Retire %s: errors are over the limit.",
        disks(volume -> volume.verdict() == DiskVerdict.RETIRE && volume.unreachableFiles() == 0));
    add(
        actions,
        "Scrub to learn more about %s, which is over the limit in the little that was swept: "
            + asker.advice().onCluster("scrub --start"),
        disksToWatch(false));
    add(
        actions,
        "Keep an eye on %s: over the limit, but on too few errors to be sure. Errors count for "
            + RecentErrors.DAYS
            + " days.",
        disksToWatch(true));
    ScrubSummary progress = status.scrub().progress();
    add(
        actions,
        "Check on %s, where the scrub hangs.",
        progress == null
            ? List.of()
            : progress.problems().stream()
                .filter(problem -> problem.cause().endsWith(" hangs"))
                .map(problem -> problem.dataNode() + " (" + problem.cause() + ")")
                .toList());
  }

  private void addForDaemons(List<String> actions) {
    add(actions, "Read the log of %s, where metadata was found beyond repair.", withLostMetadata());
    add(
        actions,
        "Format the JournalNode %s, which is empty and has no vote: set dfs.journalnode.enable.sync.format on it (from Hadoop 3.5), or copy another's directory while both are stopped.",
        daemons(Master::unformatted, node -> false));
    add(actions, "Check on %s, which cannot be reached.", running(DaemonSoftware.UNREACHABLE));
    add(
        actions,
        "Wait for the first report of %s, which may know of losses.",
        daemons(
            master -> false,
            node ->
                node.software() == DaemonSoftware.DIRECT
                    && node.volumes().isEmpty()
                    && !node.silent()));
    List<String> installed =
        daemons(
            master ->
                master.software() == DaemonSoftware.STOCK && asker.hasInstalledOn(master.address()),
            node ->
                node.software() == DaemonSoftware.STOCK && asker.hasInstalledOn(node.address()));
    add(
        actions,
        "Restart %s: HDFS-DIRECT is installed, and needs a restart unless dfs.direct.enabled is false.",
        installed);
    add(
        actions,
        "Install or enable HDFS-DIRECT on %s: stock HDFS mends nothing. Where it is installed already, a restart is enough; where it runs already, the log says why its calls fail.",
        running(DaemonSoftware.STOCK).stream()
            .filter(daemon -> !installed.contains(daemon))
            .toList());
  }

  private List<String> disksToWatch(boolean swept) {
    return disks(
        volume ->
            volume.verdict() == DiskVerdict.WATCH
                && swept == (volume.recent() == null || volume.recent().coversTheVolume()));
  }

  private List<String> disks(Predicate<ClusterStatus.Volume> which) {
    return status.disksWorstFirst().stream()
        .filter(disk -> which.test(disk.volume()))
        .map(disk -> disk.volume().path() + " on " + disk.node().label())
        .toList();
  }

  private List<String> running(DaemonSoftware software) {
    return daemons(
        master -> master.software() == software,
        node -> node.software() == software && !node.inMaintenance());
  }

  private List<String> withLostMetadata() {
    return daemons(
        master -> master.metadata().beyondRepair() > 0, node -> node.metadata().beyondRepair() > 0);
  }

  private List<String> daemons(Predicate<Master> whichMasters, Predicate<Node> whichNodes) {
    return Stream.concat(
            Stream.concat(status.nameNodes().stream(), status.journalNodes().stream())
                .filter(whichMasters)
                .map(Master::address),
            status.dataNodes().stream().filter(whichNodes).map(Node::label))
        .toList();
  }

  private static void add(List<String> actions, String sentence, List<String> names) {
    if (!names.isEmpty()) {
      String named = names.stream().limit(MAX_NAMES).collect(Collectors.joining(", "));
      int more = names.size() - MAX_NAMES;
      actions.add(
          sentence.replaceFirst(
              "%s", Matcher.quoteReplacement(more > 0 ? named + " and " + more + " more" : named)));
    }
  }
}
