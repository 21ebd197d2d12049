package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.damage.TrialFindings;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaEvents;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;

/**
 * Stands in for a sweep in a dry run and in observe mode. It climbs the same ladder with the same
 * peers, but writes to no replica and tells no NameNode.
 */
public record Trials(
    Replicas replicas,
    MetaInspector inspector,
    ReplicaLocator locator,
    RangeVerifier verifier,
    TrialFindings findings,
    ReplicaEvents events,
    LiveSettings live) {
  public boolean isObserving() {
    return live.observes();
  }

  /**
   * Only the pool and id of the block count.
   *
   * @param ordered whether a NameNode asks, which it does when it marks a replica corrupt
   */
  public SweepResult run(ReplicaId block, boolean ordered, SweepPace pace) throws IOException {
    boolean beganObserving = isObserving();
    StoredReplica held = replicas.findSealed(block.key()).orElse(null);
    if (held == null) {
      return SweepResult.skipped(block);
    }
    try {
      MetaShape shape = inspector.examine(held);
      boolean isInDoubt = ordered || !shape.isSound();
      Optional<Placement> placement = isInDoubt ? locator.locateNow(held.id()) : Optional.empty();
      StoredReplica replica = placement.map(known -> asRecorded(held, known)).orElse(held);
      Optional<SectorLayout> layout =
          inspector
              .examine(replica)
              .layout()
              .or(
                  () ->
                      placement.flatMap(
                          known -> verifier.mender().layoutOfPeers(replica.id(), known)));
      if (layout.isEmpty() && shape.isSound()) {
        return SweepResult.nothingRead(held.id(), SweepResult.Outcome.UNCHECKABLE);
      }
      Tally tally = new Tally(replica, !shape.isSound() || !replica.equals(held));
      if (layout.isPresent()) {
        climb(replica, layout.get(), pace, tally);
      } else {
        tally.lost.add(new ByteRange(0, replica.id().lengthBytes()));
      }
      // If healing was switched on meanwhile, it must still inherit this finding.
      boolean observed = beganObserving || isObserving();
      boolean writtenOff =
          observed && placement.filter(known -> isWrittenOff(known, ordered)).isPresent();
      // Stock deletes what it has written off, and the open files have served all the same.
      return writtenOff || replicas.isCurrent(replica)
          ? record(tally, observed, writtenOff)
          : SweepResult.skipped(block);
    } catch (FileNotFoundException | NoSuchFileException gone) {
      return SweepResult.skipped(block);
    }
  }

  /**
   * The mark is gone once a new copy has arrived. A NameNode asks for another reason only while
   * some other replica is marked.
   */
  private static boolean isWrittenOff(Placement placement, boolean ordered) {
    return placement.ownMarked()
        || (ordered && placement.holders().stream().noneMatch(PeerHolder::marked));
  }

  /** With the length and the stamp that a restart may have taken from it. */
  private static StoredReplica asRecorded(StoredReplica held, Placement placement) {
    ReplicaId recorded = placement.recordOf(held.id().blockId());
    long stamp = held.id().generationStamp();
    return placement.complete()
            && (stamp == recorded.generationStamp()
                || stamp == HdfsConstants.GRANDFATHER_GENERATION_STAMP)
        ? held.heldAgainst(recorded)
        : held;
  }

  private void climb(StoredReplica replica, SectorLayout layout, SweepPace pace, Tally tally)
      throws IOException {
    try (OpenReplica open = OpenReplica.open(replicas, replica, layout)) {
      verifier.survey(
          replica,
          layout,
          pace,
          (stretch, failed) -> {
            List<Rung> rungs = new ArrayList<>();
            BitSet lost = verifier.mender().rehearse(open, stretch, rungs::add);
            failed.or(lost);
            // The others are good in the page cache, from which a heal would rewrite them.
            if (rungs.size() + lost.cardinality() < failed.cardinality()) {
              rungs.add(Rung.REREAD);
            }
            tally.rungs.addAll(rungs);
            tally.sectors += failed.cardinality();
            tally.damaged.addSectors(stretch, failed, layout.sectorBytes());
            tally.lost.addSectors(stretch, lost, layout.sectorBytes());
          });
    }
  }

  private SweepResult record(Tally tally, boolean observed, boolean writtenOff) {
    StoredReplica replica = tally.replica;
    long bytes = replica.id().lengthBytes();
    if (tally.damaged.isEmpty() && tally.lost.isEmpty() && !tally.misshapen) {
      findings.forget(replica);
      return new SweepResult(replica.id(), SweepResult.Outcome.WHOLE, bytes, 0, List.of());
    }
    boolean mendable = tally.lost.isEmpty();
    ByteRange span = (mendable ? tally.damaged : tally.lost).span().orElse(new ByteRange(0, bytes));
    if (findings.put(replica, span, mendable, observed, writtenOff)) {
      EventProto.Builder event = (mendable ? EventKind.WOULD_HEAL : EventKind.LOSS).event();
      if (mendable) {
        tally.rungs.forEach(rung -> event.addProofs(ReplicaEvents.wordFor(rung)));
        event.setSectors(tally.sectors);
      }
      if (tally.misshapen) {
        event.setDetail("its .meta header, its stamp or a file's length is wrong");
      }
      events.add(replica, span, event);
    }
    return new SweepResult(
        replica.id(),
        mendable ? SweepResult.Outcome.MENDABLE : SweepResult.Outcome.DAMAGED,
        bytes,
        0,
        tally.lost.toList());
  }

  private static final class Tally {
    final StoredReplica replica;
    final boolean misshapen;
    final ByteRanges damaged = new ByteRanges();
    final ByteRanges lost = new ByteRanges();
    final Set<Rung> rungs = EnumSet.noneOf(Rung.class);
    long sectors;

    Tally(StoredReplica replica, boolean misshapen) {
      this.replica = replica;
      this.misshapen = misshapen;
    }
  }
}
