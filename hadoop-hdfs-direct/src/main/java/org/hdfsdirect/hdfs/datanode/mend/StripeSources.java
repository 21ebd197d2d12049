package org.hdfsdirect.hdfs.datanode.mend;

import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.Ladder;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.ladder.StripeRow;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** What the other internal blocks of a group hold in the rows that are to be decoded. */
final class StripeSources {
  private final PeerClient peers;
  private final Placement group;
  private final long offset;
  private final int sectorBytes;
  private final int dataUnits;
  private final int units;
  private final int ownUnit;
  private final long rangeBytes;
  private final Map<Integer, Row> rows = new HashMap<>();

  StripeSources(
      PeerClient peers,
      Placement group,
      ReplicaId replica,
      long offset,
      ChunkCopy local,
      BitSet wanted) {
    ErasureCodingPolicy policy = Objects.requireNonNull(group.striping());
    this.peers = peers;
    this.group = group;
    this.offset = offset;
    sectorBytes = local.sectorBytes();
    dataUnits = policy.getNumDataUnits();
    units = dataUnits + policy.getNumParityUnits();
    ownUnit = (int) (replica.blockId() - group.recorded().blockId());
    rangeBytes = (long) local.sectors() * sectorBytes;
    for (int sector : wanted.stream().toArray()) {
      StripeRow row =
          new StripeRow(policy.getNumDataUnits(), policy.getNumParityUnits(), sectorBytes);
      for (int unit = 0; unit < units; unit++) {
        if (unit != ownUnit && (long) sector * sectorBytes >= lengthOf(unit)) {
          row.pad(unit);
        }
      }
      rows.put(sector, new Row(row, new HashMap<>(), new TreeMap<>()));
    }
  }

  int ownUnit() {
    return ownUnit;
  }

  StripeRow row(int sector) {
    return at(sector).intact();
  }

  List<PeerHolder> holdersOf(int sector, BitSet someUnits) {
    return someUnits.stream().mapToObj(at(sector).holders()::get).filter(Objects::nonNull).toList();
  }

  /**
   * Fetches sources for these rows. One that is short of intact sources may fill up with those that
   * are one bit off.
   *
   * @param all whether to go on past the fewest that a decode needs
   */
  void gather(BitSet sectors, boolean all, boolean mayGuess) {
    Map<PeerHolder, ChunkRequest> wave = new LinkedHashMap<>();
    // Those that are sure to be needed are asked together, and then one at a time.
    int unitsLeftInWave = all ? units : dataUnits - paddedUnitsOf(sectors);
    for (int unit = 0; unit < units && !sectors.isEmpty(); unit++) {
      for (PeerHolder holder :
          unit == ownUnit ? List.<PeerHolder>of() : group.holdersOf(blockOf(unit).blockId())) {
        BitSet needed = neededFrom(unit, sectors, all);
        if (!needed.isEmpty()) {
          wave.put(
              holder, new ChunkRequest(blockOf(unit), offset, lengthOf(unit), sectorBytes, needed));
          if (--unitsLeftInWave <= 0) {
            fetch(wave);
          }
        }
      }
    }
    fetch(wave);
    sectors.stream().mapToObj(this::at).forEach(row -> row.fillUp(mayGuess));
  }

  private BitSet neededFrom(int unit, BitSet sectors, boolean all) {
    BitSet needed = new BitSet();
    sectors.stream()
        .filter(sector -> !row(sector).has(unit) && (all || !row(sector).canDecode()))
        .forEach(needed::set);
    return needed;
  }

  /** In the first of these rows, which has the fewest. */
  private int paddedUnitsOf(BitSet sectors) {
    long start = (long) sectors.nextSetBit(0) * sectorBytes;
    int padded = 0;
    for (int unit = 0; unit < units; unit++) {
      padded += unit != ownUnit && start >= lengthOf(unit) ? 1 : 0;
    }
    return padded;
  }

  /** Empties the wave. */
  private void fetch(Map<PeerHolder, ChunkRequest> wave) {
    Function<PeerHolder, ChunkRequest> asked = holder -> Objects.requireNonNull(wave.get(holder));
    peers
        .gather(wave.keySet(), holder -> Question.sectors(holder.node(), asked.apply(holder)))
        .forEach(
            (holder, copy) -> {
              int unit = (int) (holder.blockId() - group.recorded().blockId());
              asked.apply(holder).wanted().stream()
                  .forEach(sector -> at(sector).add(holder, unit, copy.sector(sector)));
            });
    wave.clear();
  }

  private ReplicaId blockOf(int unit) {
    return group.recordOf(group.recorded().blockId() + unit);
  }

  /** In the last stripe a block may end before ours, or go on past it. */
  private int lengthOf(int unit) {
    return (int) Math.max(0, Math.min(rangeBytes, blockOf(unit).lengthBytes() - offset));
  }

  private Row at(int sector) {
    return Objects.requireNonNull(rows.get(sector));
  }

  private record Row(
      StripeRow intact, Map<Integer, PeerHolder> holders, Map<Integer, SectorCopy> damaged) {
    void add(PeerHolder holder, int unit, SectorCopy source) {
      if (source.data() != null && source.isIntact()) {
        intact.put(unit, source.data());
        holders.put(unit, holder);
      } else {
        damaged.put(unit, source);
      }
    }

    void fillUp(boolean mayGuess) {
      damaged.forEach(
          (unit, source) -> {
            if (!intact.canDecode()) {
              Ladder.mend(List.of(source), mayGuess)
                  .ifPresent(mended -> intact.put(unit, mended.data()));
            }
          });
    }
  }
}
