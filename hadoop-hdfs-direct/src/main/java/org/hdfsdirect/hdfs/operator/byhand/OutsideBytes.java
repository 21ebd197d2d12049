package org.hdfsdirect.hdfs.operator.byhand;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.damage.HealTarget;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.sweep.SweepResult;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DamageRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DamageResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.SupplyRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.SupplyResponseProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * Heals a replica from a copy outside the cluster. A sector is taken only where the stored bytes
 * fail the stored checksum and the offered ones pass it, so the wrong copy changes nothing.
 */
public record OutsideBytes(DataNodeRepair repair) {
  private static final int MAX_SUPPLY_BYTES = 16 << 20;

  public DamageResponseProto findDamage(DamageRequestProto request) throws IOException {
    StoredReplica replica = replicaOf(request);
    DamageResponseProto.Builder response = DamageResponseProto.newBuilder();
    if (request.getNamesMarked()) {
      repair.comparison().locator().locateNow(replica.id()).stream()
          .flatMap(placement -> placement.holders().stream())
          .filter(PeerHolder::marked)
          .forEach(
              peer ->
                  response
                      .addMarkedBuilder()
                      .setDatanodeUuid(peer.node().getDatanodeUuid())
                      .setBlockId(peer.blockId()));
      return response.build();
    }
    if (request.getSweeps() && !request.getDryRun() && sweepsWhole(replica)) {
      return response.build();
    }
    SectorLayout layout = layoutOf(replica);
    ByteRanges damaged = new ByteRanges();
    repair
        .sweeper()
        .verifier()
        .survey(
            replica,
            layout,
            SweepPace.UNLIMITED,
            (stretch, sectors) -> damaged.addSectors(stretch, sectors, layout.sectorBytes()));
    damaged.toList().forEach(range -> response.addBounds(range.start()).addBounds(range.end()));
    return response.setSectorBytes(layout.sectorBytes()).build();
  }

  public SupplyResponseProto supply(SupplyRequestProto request, String user) throws IOException {
    StoredReplica replica = replicaOf(request.getReplica());
    SectorLayout layout = layoutOf(replica);
    long offset = request.getOffset();
    byte[] offered = request.getData().toByteArray();
    if (offset < 0
        || offset % layout.sectorBytes() != 0
        || offered.length > MAX_SUPPLY_BYTES
        || offered.length > replica.id().lengthBytes() - offset) {
      throw new IOException(
          "the bytes must start at a sector, lie within the replica, and be at most 16 MiB");
    }
    long length =
        Math.min(
            layout.sectorsIn(offered.length) * layout.sectorBytes(),
            replica.id().lengthBytes() - offset);
    ChunkCopy stored;
    try (OpenReplica own = OpenReplica.open(repair.replicas(), replica, layout)) {
      stored = own.probe(offset, (int) length);
    }
    BitSet damaged = stored.damagedSectors();
    // The copy may end inside a sector, as one of an earlier snapshot does.
    System.arraycopy(offered, 0, stored.data(), 0, offered.length);
    List<SectorFix> fixes = new ArrayList<>();
    long refusedBytes = 0;
    for (int sector : damaged.stream().toArray()) {
      int from = sector * layout.sectorBytes();
      byte[] data = Arrays.copyOfRange(stored.data(), from, from + stored.lengthOf(sector));
      int checksum = layout.crc().of(data);
      if (!stored.absentChecksums().get(sector) && checksum == stored.checksums()[sector]) {
        fixes.add(new SectorFix(offset + from, data, checksum, Rung.PEER, true, false, null));
      } else {
        refusedBytes += data.length;
      }
    }
    if (!fixes.isEmpty()
        && !request.getReplica().getDryRun()
        && !repair
            .sweeper()
            .verifier()
            .healer()
            .healWith(new HealTarget(replica, layout), fixes, user)) {
      throw new IOException(
          "its replica has changed meanwhile, or cannot be written near offset " + offset);
    }
    return SupplyResponseProto.newBuilder()
        .setBytesTaken(fixes.stream().mapToLong(fix -> fix.data().length).sum())
        .setBytesRefused(refusedBytes)
        .build();
  }

  private boolean sweepsWhole(StoredReplica replica) throws IOException {
    boolean whole =
        repair.sweeper().sweepMedium(replica.id(), SweepPace.UNLIMITED).outcome()
            == SweepResult.Outcome.WHOLE;
    if (whole) {
      repair.undone().forget(replica);
      // Only the verdict on an order clears a NameNode's mark.
      repair.replicas().find(replica.id().key()).ifPresent(repair.ledger()::order);
    }
    return whole;
  }

  /** As it should be held against its files, which may have lost their ends. */
  private StoredReplica replicaOf(DamageRequestProto request) throws IOException {
    ReplicaId wanted =
        new ReplicaId(
            request.getPoolId(),
            request.getBlockId(),
            request.getGenerationStamp(),
            request.getReplicaBytes());
    StoredReplica held =
        repair
            .replicas()
            .findSealed(wanted.key())
            .orElseThrow(() -> new IOException("its replica is open, or gone"));
    if (!request.getDryRun()) {
      repair.door().requireOpen();
      held = repair.sweeper().shapes().restore(held, SweepPace.UNLIMITED).orElse(held);
    } else if (held.id().lengthBytes() < wanted.lengthBytes()) {
      held = held.withLength(wanted.lengthBytes());
    }
    if (!held.id().equals(wanted)) {
      throw new IOException("its replica is not of the block's present length and generation");
    }
    return held;
  }

  private SectorLayout layoutOf(StoredReplica replica) throws IOException {
    return repair
        .sweeper()
        .inspector()
        .examine(replica)
        .layout()
        .orElseThrow(
            () -> new IOException("its replica has no checksums that could prove any bytes"));
  }
}
