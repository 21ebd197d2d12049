package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.heal.Proof;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaEvents;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveResponseProto;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Rewrites this DataNode's copy of a disputed block as the operator has chosen. */
public record Resolution(
    Configuration conf,
    Replicas replicas,
    MetaInspector inspector,
    ReplicaLocator locator,
    PeerClient peers,
    ReplicaDoor door,
    Witnessing witnessing,
    ReplicaEvents events,
    RepairMetrics metrics) {
  private static final Logger LOG = LoggerFactory.getLogger(Resolution.class);

  /** Reads everything once before it writes, so that a choice which cannot work changes nothing. */
  public ResolveResponseProto apply(ResolveRequestProto order, String user) throws IOException {
    door.requireOpen();
    StoredReplica replica =
        replicas
            .findFinalized(new ExtendedBlockId(order.getBlockId(), order.getPoolId()))
            .filter(held -> held.id().generationStamp() == order.getGenerationStamp())
            .orElseThrow(() -> new IOException("its replica has changed since it was inspected"));
    Placement placement =
        locator
            .locateNow(replica.id())
            .filter(known -> known.confirms(replica.id()))
            .orElseThrow(() -> new IOException("no NameNode confirms that the block is closed"));
    MetaShape shape = inspector.examine(replica);
    SectorLayout layout =
        shape
            .layout()
            .filter(any -> shape.isSound())
            .orElseThrow(() -> new IOException("its .meta file is damaged; scrub the file first"));
    try (OpenReplica own = OpenReplica.open(replicas, replica, layout);
        ChosenBytes chosen = ChosenBytes.of(conf, peers, own, placement, order)) {
      long bytes = 0;
      long sectors = 0;
      ByteRanges changed = new ByteRanges();
      Proof.Batches trial = differences(own, chosen::inPlaceOf);
      for (List<SectorFix> batch = trial.next(); !batch.isEmpty(); batch = trial.next()) {
        bytes += batch.stream().mapToLong(fix -> fix.data().length).sum();
        sectors += batch.size();
        changed.add(SectorFix.spanOf(batch));
      }
      ResolveResponseProto.Builder response =
          ResolveResponseProto.newBuilder().setBytesReplaced(bytes);
      EventProto.Builder event =
          EventKind.RESOLVE.event().setUser(user).setSectors(sectors).addProofs("operator");
      Optional<Path> kept =
          order.getDryRun()
              ? Optional.empty()
              : replace(replica, new Proof.Chosen(layout, differences(own, chosen::inPlaceOf)));
      if (kept.isPresent()) {
        metrics.corrected();
        events.add(
            replica,
            changed.span().orElse(ByteRange.ALL),
            event.setLocalFile(kept.get().toString()).setOutcome(outcomeOf(replica, layout)));
        events.on(replica.volume()).saveQuietly();
        LOG.warn(
            "{} has had {} bytes of {} replaced. It is kept as {}",
            user,
            bytes,
            replica.id(),
            kept.get());
        response.setKeptAs(kept.get().toString());
      }
      return response.build();
    }
  }

  /** Under one lock, or a sweep could put back what the replica's fingerprint stands for. */
  public Optional<Path> replace(StoredReplica replica, Proof.Replacement proof) throws IOException {
    return door.locked(
        replica.id().key(),
        () -> {
          Optional<Path> kept = door.replace(replica, proof);
          try (OpenReplica rewritten = OpenReplica.open(replicas, replica, proof.layout())) {
            witnessing.accept(rewritten);
          }
          return kept;
        });
  }

  /** A digest of the replica's checksums, by which an undo knows that it has not changed since. */
  public long outcomeOf(StoredReplica replica, SectorLayout layout) throws IOException {
    try (OpenReplica now = OpenReplica.open(replicas, replica, layout)) {
      return ByteBuffer.wrap(now.digestOfChecksums()).getLong();
    }
  }

  /** Other bytes for a replica. */
  public interface Wanted {
    byte[] inPlaceOf(long offset, byte[] ours) throws IOException;
  }

  /** The sectors in which a replica differs from what is wanted. It must pass its own checksums. */
  public static Proof.Batches differences(OpenReplica own, Wanted chosen) {
    SectorLayout layout = own.layout();
    AtomicLong next = new AtomicLong();
    return () -> {
      List<SectorFix> fixes = new ArrayList<>();
      while (fixes.isEmpty() && next.get() < own.id().lengthBytes()) {
        long offset = next.getAndAdd(layout.stretchBytes());
        ChunkCopy stored =
            own.read(
                offset, (int) Math.min(layout.stretchBytes(), own.id().lengthBytes() - offset));
        if (!stored.damagedSectors().isEmpty()) {
          throw new IOException(
              "its replica is damaged near offset " + offset + "; scrub the file first");
        }
        byte[] wanted = chosen.inPlaceOf(offset, stored.data());
        for (int sector = 0; sector < stored.sectors(); sector++) {
          int from = sector * layout.sectorBytes();
          byte[] bytes = Arrays.copyOfRange(wanted, from, from + stored.lengthOf(sector));
          if (!Arrays.equals(bytes, stored.sector(sector).data())) {
            fixes.add(
                new SectorFix(
                    offset + from, bytes, layout.crc().of(bytes), Rung.PEER, true, true, null));
          }
        }
      }
      return fixes;
    };
  }
}
