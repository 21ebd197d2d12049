package org.hdfsdirect.hdfs.datanode.mend;

import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.hdfsdirect.common.ladder.Ladder;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.ladder.StripeRow;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.ChunkReply;
import org.hdfsdirect.hdfs.datanode.peer.EarlyRequests;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** What the other internal blocks of a group hold in the rows that are to be decoded. */
final class StripeSources {
  private final EarlyRequests early;
  private final Placement group;
  private final SectorPlaces places;
  private final long[] offsets;
  private final ReplicaId[] blocks;
  private final int dataUnits;
  private final int ownUnit;
  private final Map<Integer, Row> rows = new HashMap<>();

  StripeSources(
      EarlyRequests early, Placement group, ReplicaId replica, SectorPlaces places, BitSet wanted) {
    ErasureCodingPolicy policy = Objects.requireNonNull(group.striping());
    this.early = early;
    this.group = group;
    this.places = places;
    offsets = places.offsets();
    dataUnits = policy.getNumDataUnits();
    ownUnit = (int) (replica.blockId() - group.recorded().blockId());
    blocks = new ReplicaId[dataUnits + policy.getNumParityUnits()];
    for (int unit = 0; unit < blocks.length; unit++) {
      blocks[unit] = group.recordOf(group.recorded().blockId() + unit);
    }
    for (int sector = wanted.nextSetBit(0); sector >= 0; sector = wanted.nextSetBit(sector + 1)) {
      StripeRow row = new StripeRow(dataUnits, policy.getNumParityUnits(), places.sectorBytes());
      for (int unit = 0; unit < blocks.length; unit++) {
        if (isPadding(unit, sector)) {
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
    if (sectors.isEmpty()) {
      return;
    }
    askAhead(sectors, all);
    for (int unit = 0; unit < blocks.length; unit++) {
      for (PeerHolder holder : group.holders()) {
        if (unit != ownUnit && holder.blockId() == blocks[unit].blockId()) {
          fetch(holder, unit, neededFrom(unit, sectors, all));
        }
      }
    }
    for (int sector = sectors.nextSetBit(0); sector >= 0; sector = sectors.nextSetBit(sector + 1)) {
      at(sector).fillUp(mayGuess);
    }
  }

  /** Those that are sure to be needed are asked together. */
  void askAhead(BitSet sectors, boolean all) {
    int unitsLeft = all ? blocks.length : dataUnits;
    for (int unit = 0; unit < blocks.length; unit++) {
      // The first row has the least padding.
      unitsLeft -= isPadding(unit, sectors.nextSetBit(0)) ? 1 : 0;
    }
    for (int unit = 0; unit < blocks.length && unitsLeft > 0; unit++) {
      BitSet needed = neededFrom(unit, sectors, all);
      for (PeerHolder holder : group.holders()) {
        if (unit != ownUnit && holder.blockId() == blocks[unit].blockId() && !needed.isEmpty()) {
          early.send(holder.node(), places.requestInGroup(blocks[unit], needed));
          unitsLeft--;
          break;
        }
      }
    }
  }

  private BitSet neededFrom(int unit, BitSet sectors, boolean all) {
    BitSet needed = new BitSet();
    for (int sector = sectors.nextSetBit(0); sector >= 0; sector = sectors.nextSetBit(sector + 1)) {
      needed.set(sector, !row(sector).has(unit) && (all || !row(sector).canDecode()));
    }
    return needed;
  }

  private void fetch(PeerHolder holder, int unit, BitSet needed) {
    if (needed.isEmpty()) {
      return;
    }
    ChunkReply reply =
        early.fetch(holder.node(), places.requestInGroup(blocks[unit], needed), true).orElse(null);
    for (int sector = needed.nextSetBit(0);
        reply != null && sector >= 0;
        sector = needed.nextSetBit(sector + 1)) {
      at(sector).add(holder, unit, reply.copy().sector(sector));
    }
  }

  /** In the last stripe a block may end before ours. */
  private boolean isPadding(int unit, int sector) {
    return unit != ownUnit && offsets[sector] >= blocks[unit].lengthBytes();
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
