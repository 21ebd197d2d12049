package org.hdfsdirect.hdfs.operator.status;

import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.hdfsdirect.hdfs.operator.scrub.ScrubState;
import org.hdfsdirect.hdfs.operator.scrub.ScrubSummary;
import org.jspecify.annotations.Nullable;

/**
 * The status document. Its components are the public JSON of docs/commands.md: add, never rename.
 *
 * @param nameNodes the one that answered comes first
 * @param dataNodes the one with the worst disk comes first
 * @param fileSystem the URI that the actions name; null from an earlier release
 */
public record ClusterStatus(
    int version,
    String time,
    String blockPool,
    ClusterHealth health,
    List<String> actions,
    SectorCounts sectors,
    MetadataCounts metadata,
    DiskLimits limits,
    List<Master> nameNodes,
    List<Master> journalNodes,
    List<Node> dataNodes,
    Losses losses,
    List<StuckFile> stuckFiles,
    List<Hour> history,
    List<LostFile> disagreements,
    Scrub scrub,
    Verification verification,
    long blocksAwaitingCopies,
    @Nullable String fileSystem,
    Observation observation,
    List<MissingBlock> missing) {
  /** A NameNode of an earlier release leaves out what it does not know. */
  public ClusterStatus {
    stuckFiles = Objects.requireNonNullElse(stuckFiles, List.of());
    disagreements = Objects.requireNonNullElse(disagreements, List.of());
    scrub = Objects.requireNonNullElse(scrub, Scrub.NONE);
    verification =
        Objects.requireNonNullElse(verification, new Verification(0, null, FingerprintShares.NONE));
    observation = Objects.requireNonNullElse(observation, new Observation(0, 0, List.of()));
    missing = Objects.requireNonNullElse(missing, List.of());
  }

  /** The same facts, with the actions and the health that follow from them. */
  public ClusterStatus advising(StatusAsker asker) {
    return advising(asker, true);
  }

  /**
   * @param blocksCounted false while the NameNode cannot tell which blocks are missing
   */
  ClusterStatus advising(StatusAsker asker, boolean blocksCounted) {
    List<String> next = new NextActions(this, blocksCounted, asker).list();
    ClusterHealth unlessLost = next.isEmpty() ? ClusterHealth.HEALTHY : ClusterHealth.ATTENTION;
    return new ClusterStatus(
        version,
        time,
        blockPool,
        losses.files().isEmpty() && losses.missingBlocks() == 0
            ? unlessLost
            : ClusterHealth.DATA_LOST,
        next,
        sectors,
        metadata,
        limits,
        nameNodes,
        journalNodes,
        dataNodes,
        losses,
        stuckFiles,
        history,
        disagreements,
        scrub,
        verification,
        blocksAwaitingCopies,
        asker.advice().fileSystem(),
        observation,
        missing);
  }

  /**
   * The cluster's own scrub: the one under way, or else the last.
   *
   * @param hours to which it keeps, if any
   */
  public record Scrub(
      ScrubState state,
      @Nullable String started,
      @Nullable ScrubSummary progress,
      @Nullable String hours) {
    static final Scrub NONE = new Scrub(ScrubState.NONE, null, null, null);
  }

  /**
   * What healing would have saved, as observe mode and dry runs have found.
   *
   * @param replicasWrittenOff that stock has marked corrupt, to be thrown away, although they could
   *     be mended
   * @param replicasMendable that are damaged and still on their disks
   * @param filesSavable with a block that has too few intact replicas, and enough mendable ones
   */
  public record Observation(
      long replicasWrittenOff, long replicasMendable, List<String> filesSavable) {}

  /**
   * A block that stock cannot read.
   *
   * @param holders the DataNodes that have it or had it last, as far as the NameNode knows
   */
  public record MissingBlock(String path, String block, MissingCause cause, List<String> holders) {}

  /** Why a block is missing. */
  public enum MissingCause {
    /** It comes back with these DataNodes. */
    HOLDERS_DOWN,
    /** Its replicas are there, and are marked corrupt. */
    DAMAGED,
    /** Its last holders are up, and no longer have it. */
    LOST,
    /** No DataNode has reported it to this NameNode, or that is forgotten. */
    UNKNOWN
  }

  /**
   * How far the data on the disks has been proven.
   *
   * @param unverifiedBytes on volumes that no scrub has got through, less what one has got to
   * @param oldest since when every volume has been scrubbed; for one that never was, since when it
   *     has been waiting
   */
  public record Verification(
      long unverifiedBytes, @Nullable String oldest, FingerprintShares fingerprints) {
    public Verification {
      fingerprints = Objects.requireNonNullElse(fingerprints, FingerprintShares.NONE);
    }
  }

  /**
   * A NameNode or a JournalNode.
   *
   * @param unformatted whether it is a JournalNode that was emptied, or never given this journal
   */
  public record Master(
      String address,
      DaemonSoftware software,
      @Nullable String haState,
      MetadataCounts metadata,
      boolean unformatted,
      @Nullable String build,
      boolean observing) {}

  /**
   * A DataNode, with its worst volume first.
   *
   * @param lastReport when what is said of it was true
   * @param silent whether it counts as alive, and yet sends no reports
   */
  public record Node(
      String host,
      String address,
      String uuid,
      DaemonSoftware software,
      boolean scrubbing,
      @Nullable String lastScrub,
      SectorCounts sectors,
      MetadataCounts metadata,
      List<Volume> volumes,
      @Nullable String build,
      @Nullable String lastReport,
      boolean silent,
      boolean inMaintenance,
      boolean observing) {

    public String label() {
      return host + address.substring(address.lastIndexOf(':'));
    }
  }

  /**
   * One disk of a DataNode.
   *
   * @param shareOfLimit the observed error rate over the tolerable one
   * @param decidedBy the figure behind the verdict, in words
   * @param unreachableFiles those that its local file system cannot look up
   */
  public record Volume(
      String storageId,
      String path,
      DiskVerdict verdict,
      double shareOfLimit,
      SectorCounts sectors,
      @Nullable DiskErrors recent,
      @Nullable String decidedBy,
      int unreachableFiles) {
    static final Comparator<Volume> WORST_FIRST =
        Comparator.comparing(Volume::verdict).thenComparingDouble(Volume::shareOfLimit).reversed();
  }

  /**
   * What is known to be lost.
   *
   * @param truncated whether there are more than are listed
   * @param missingBlocks stock's count of blocks that have no replica in good standing
   */
  public record Losses(List<LostFile> files, boolean truncated, long missingBlocks) {}

  /** A file with bytes that the copies in reach could not mend. */
  public record LostFile(String path, List<FileSpan> ranges) {}

  /** An open file whose last block is going nowhere. */
  public record StuckFile(String path, String reason) {}

  /** The sectors reported in one hour. */
  public record Hour(String start, long mended, long beyondRepair) {}

  /** A volume with its DataNode. */
  public record Disk(Node node, Volume volume) {}

  /** The builds that the daemons run. */
  public List<String> builds() {
    return Stream.concat(
            Stream.concat(nameNodes.stream(), journalNodes.stream()).map(Master::build),
            dataNodes.stream().map(Node::build))
        .filter(Objects::nonNull)
        .distinct()
        .sorted()
        .toList();
  }

  public long countObserving() {
    return Stream.concat(nameNodes.stream(), journalNodes.stream())
            .filter(Master::observing)
            .count()
        + dataNodes.stream().filter(Node::observing).count();
  }

  public List<Disk> disksWorstFirst() {
    return dataNodes.stream()
        .flatMap(node -> node.volumes().stream().map(volume -> new Disk(node, volume)))
        .sorted(Comparator.comparing(Disk::volume, Volume.WORST_FIRST))
        .toList();
  }
}
