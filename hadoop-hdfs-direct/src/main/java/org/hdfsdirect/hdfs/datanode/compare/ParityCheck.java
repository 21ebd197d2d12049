package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.ladder.StripeCoder;
import org.hdfsdirect.common.parity.BlockSignature;
import org.hdfsdirect.common.parity.ParityRow;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.replica.WindowSigner;
import org.hdfsdirect.hdfs.support.compat.HadoopStripeCoder;

/**
 * Checks an erasure-coded group window by window, by its blocks' signatures. Bytes cross the
 * network only where those do not tell enough for the purpose.
 */
final class ParityCheck {

  private final WindowSigner signer;
  private final OpenReplica own;
  private final String ownUuid;
  private final GroupRows group;
  private final Purpose purpose;
  private final SweepPace pace;
  private final Findings findings = new Findings();

  ParityCheck(
      PeerClient peers,
      WindowSigner signer,
      OpenReplica own,
      String ownUuid,
      Placement placement,
      Purpose purpose,
      SweepPace pace) {

    this.signer = signer;
    this.own = own;
    this.ownUuid = ownUuid;
    this.purpose = purpose;
    this.pace = pace;
    group = new GroupRows(peers, own, placement);
  }

  /**
   * One member checks for all, and that turn goes round from group to group. A block that is held
   * twice is checked by both of its holders, since the others ask only one of them.
   */
  boolean isOurTurn() {
    long groupNumber = group.blockOf(0).blockId() / HdfsServerConstants.MAX_BLOCKS_IN_GROUP;
    int unit = (int) Math.floorMod(groupNumber, (long) group.units());
    while (unit != group.ownUnit() && group.holderOf(unit).isEmpty()) {
      unit = (unit + 1) % group.units();
    }
    return unit == group.ownUnit() || group.holderOf(group.ownUnit()).isPresent();
  }

  Findings run(Configuration conf) throws IOException {
    long seed = ThreadLocalRandom.current().nextLong();
    // What a cut file lacks needs no witness.
    long end =
        Math.min(
            group.blockOf(0).lengthBytes(),
            purpose == Purpose.RETURNING ? own.data().length() : Long.MAX_VALUE);
    try (HadoopStripeCoder coder = new HadoopStripeCoder(conf, group.policy())) {
      for (long start = 0; start < end; start += BlockSignature.WINDOW_BYTES) {
        check(
            new ByteRange(start, Math.min(start + BlockSignature.WINDOW_BYTES, end)), seed, coder);
      }
    }
    return findings;
  }

  /** How a block that was just rebuilt stands to its group. */
  enum Fit {
    NOTHING_AGAINST,
    ONLY_OURS_IS_ODD,
    /** The group does not fit, and it cannot be told why. */
    UNEXPLAINED
  }

  /** Without a spare block, it can catch only a decoder that went wrong. */
  Fit fitOfNewBlock(Configuration conf) throws IOException {
    long seed = ThreadLocalRandom.current().nextLong();
    Fit fit = Fit.NOTHING_AGAINST;
    try (HadoopStripeCoder coder = new HadoopStripeCoder(conf, group.policy())) {
      for (long start = 0; start < own.id().lengthBytes(); start += BlockSignature.WINDOW_BYTES) {
        ParityRow all = signaturesAt(start, seed);
        if (all.spareUnits() > 0 && !all.fits(coder)) {
          all.units()[group.ownUnit()] = null;
          if (all.fits(coder) && hasEverySource(all)) {
            return Fit.ONLY_OURS_IS_ODD;
          }
          fit = Fit.UNEXPLAINED;
        }
      }
    }
    return fit;
  }

  /** Otherwise the block may have been rebuilt from a source that the row says nothing of. */
  private boolean hasEverySource(ParityRow row) {
    return IntStream.range(0, group.units())
        .filter(unit -> unit != group.ownUnit() && !row.padding().get(unit))
        .allMatch(unit -> group.countHoldersOf(unit) == (row.units()[unit] == null ? 0 : 1));
  }

  private void check(ByteRange window, long seed, StripeCoder coder) throws IOException {
    ParityRow signatures = signaturesAt(window.start(), seed);
    boolean sound = signatures.spareUnits() < 1 || signatures.fits(coder);
    boolean needsBytes =
        switch (purpose) {
          case SCRUB -> false;
          case HEALED -> !sound;
          case RETURNING ->
              !sound || signatures.spareUnits() < 1 || signatures.units()[group.ownUnit()] == null;
          case INSPECTION -> !sound || !isComplete(signatures);
        };
    if (needsBytes) {
      examine(window, coder);
    } else if (!sound) {
      findings.doubt(window);
    } else if (!isComplete(signatures)) {
      findings.noteMissingCopy();
    }
  }

  private void examine(ByteRange window, StripeCoder coder) throws IOException {
    SectorLayout layout = own.layout();
    // A sector that straddles two windows belongs to the first.
    for (long offset = layout.sectorsIn(window.start()) * layout.sectorBytes();
        offset < window.end();
        offset += layout.stretchBytes()) {
      GroupRows.Stretch stretch = group.read(offset);
      stretch.silent().forEach(findings::noteSilent);
      pace.after((long) group.units() * stretch.sectors() * layout.sectorBytes());
      long sectors = Math.min(stretch.sectors(), layout.sectorsIn(window.end() - offset));
      for (int sector = 0; sector < sectors; sector++) {
        examine(stretch, sector, coder);
      }
    }
  }

  private void examine(GroupRows.Stretch stretch, int sector, StripeCoder coder)
      throws IOException {
    ParityRow row = group.rowOf(stretch, sector, List.of());
    boolean ownTakesPart =
        row.units()[group.ownUnit()] != null && !row.padding().get(group.ownUnit());
    if (!isComplete(row)) {
      findings.noteMissingCopy();
    }
    if (row.spareUnits() < 1 && ownTakesPart && !stretch.silent().isEmpty()) {
      findings.noteStanding(Findings.Standing.UNWITNESSED);
    }
    if (row.spareUnits() < 1 || row.fits(coder)) {
      return;
    }
    List<Findings.Version> versions = new ArrayList<>();
    for (int unit = 0; unit < group.units(); unit++) {
      if (row.units()[unit] != null && !row.padding().get(unit)) {
        byte[] bytes = Objects.requireNonNull(stretch.copies().get(unit).sector(sector).data());
        versions.add(new Findings.Version(List.of(uuidOf(unit)), bytes));
      }
    }
    OptionalInt misfit = row.misfit(coder);
    long start = stretch.offset() + (long) sector * own.layout().sectorBytes();
    findings.dispute(
        new ByteRange(start, start + stretch.copies().get(0).lengthOf(sector)),
        versions,
        misfit.isPresent() ? Optional.of(uuidOf(misfit.getAsInt())) : Optional.empty());
    if (ownTakesPart && !isExonerated(row, misfit, versions)) {
      findings.noteStanding(Findings.Standing.ALONE);
    }
  }

  /** Stock would rebuild our block from the others, which must not be done from known bad ones. */
  private boolean isExonerated(ParityRow row, OptionalInt misfit, List<Findings.Version> versions) {
    boolean othersHaveZeros =
        !SectorCopy.isZeros(row.units()[group.ownUnit()])
            && versions.stream().anyMatch(version -> SectorCopy.isZeros(version.bytes()));
    return othersHaveZeros || (misfit.isPresent() && misfit.getAsInt() != group.ownUnit());
  }

  private boolean isComplete(ParityRow row) {
    return row.spareUnits() >= group.policy().getNumParityUnits();
  }

  private String uuidOf(int unit) {
    return unit == group.ownUnit()
        ? ownUuid
        : group.holderOf(unit).orElseThrow().node().getDatanodeUuid();
  }

  /** All that the members read is charged here, so that each disk keeps to the rate on average. */
  private ParityRow signaturesAt(long start, long seed) throws IOException {
    Map<Integer, byte[]> theirs =
        group.gather(start, (node, block) -> Question.signature(node, block, start, seed));
    return group.rowOf(
        start,
        BlockSignature.BYTES,
        unit -> {
          pace.after(
              Math.min(BlockSignature.WINDOW_BYTES, group.blockOf(unit).lengthBytes() - start));
          return unit == group.ownUnit()
              ? signer.sign(own.stored(), own.layout(), start, seed)
              : Optional.ofNullable(theirs.get(unit));
        });
  }
}
