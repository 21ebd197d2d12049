package org.hdfsdirect.hdfs.operator.byhand;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.compare.Resolution;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.heal.DisplacedNames;
import org.hdfsdirect.hdfs.datanode.heal.GuessLog;
import org.hdfsdirect.hdfs.datanode.heal.Proof;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaEvents;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.history.EventHistories;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.InspectRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.UndoRequestProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.LoggerFactory;

/**
 * Puts back what a guess or a resolution displaced. The replica must be just as that left it, and
 * is kept whole before it is changed again.
 */
public record Undoing(DataNodeRepair repair) {
  private static final String CHANGED = "its replica has changed since, or is gone";

  /** What an undo will write. */
  private record Plan(long bytes, long sectors, CallableRaisingIOE<Optional<Path>> write) {}

  public ResolveResponseProto apply(UndoRequestProto request, String user) throws IOException {
    repair.door().requireOpen();
    FsVolumeSpi volume =
        repair.replicas().volumes().stream()
            .filter(
                each ->
                    EventHistories.normal(Replicas.rootOf(each))
                        .toString()
                        .equals(request.getDisk()))
            .findAny()
            .orElseThrow(() -> new IOException("it has no volume " + request.getDisk()));
    EventProto event =
        repair
            .events()
            .on(volume)
            .find(request.getNumber())
            .orElseThrow(() -> new IOException("its history has no such event, or has dropped it"));
    if (!EventKind.GUESS.isOf(event) && !EventKind.RESOLVE.isOf(event)) {
      throw new IOException(
          "that event is a " + event.getKind() + ", and only a guess or a resolve can be undone");
    }
    ReplicaId id =
        new ReplicaId(
            event.getPoolId(),
            event.getBlockId(),
            event.getGenerationStamp(),
            event.getReplicaBytes());
    ResolveResponseProto response =
        repair.door().locked(id.key(), () -> undo(request, user, event, heldOn(volume, id)));
    if (response.hasKeptAs() && EventKind.RESOLVE.isOf(event)) {
      listIfDisputed(id);
    }
    return response;
  }

  private StoredReplica heldOn(FsVolumeSpi volume, ReplicaId id) throws IOException {
    return repair
        .replicas()
        .findFinalized(id.key())
        .filter(held -> held.id().equals(id) && held.storageId().equals(volume.getStorageID()))
        .orElseThrow(() -> new IOException(CHANGED));
  }

  private ResolveResponseProto undo(
      UndoRequestProto request, String user, EventProto event, StoredReplica replica)
      throws IOException {
    // A backup can bring back the very checksums that the event left, over bytes that are right.
    if (repair
        .events()
        .on(replica.volume())
        .hasAfter(event.getNumber(), later -> undoes(later, event))) {
      throw new IOException("it has been undone already");
    }
    MetaShape shape = repair.sweeper().inspector().examine(replica);
    SectorLayout layout =
        shape.layout().filter(any -> shape.isSound()).orElseThrow(() -> new IOException(CHANGED));
    ByteRange range = new ByteRange(event.getStart(), event.getEnd());
    try (OpenReplica own = OpenReplica.open(repair.replicas(), replica, layout)) {
      Plan plan =
          EventKind.GUESS.isOf(event) ? planForGuess(event, own, range) : planForChoice(event, own);
      ResolveResponseProto.Builder response =
          ResolveResponseProto.newBuilder().setBytesReplaced(plan.bytes());
      if (!request.getDryRun()) {
        String kept = plan.write().apply().orElseThrow(() -> new IOException(CHANGED)).toString();
        repair
            .events()
            .add(
                replica,
                range,
                EventKind.UNDO
                    .event()
                    .setUser(user)
                    .setSectors(plan.sectors())
                    .addProofs("operator")
                    .setLocalFile(kept)
                    .setDetail(referenceTo(event)));
        repair.events().on(replica.volume()).saveQuietly();
        response.setKeptAs(kept);
      }
      return response.build();
    }
  }

  private static boolean undoes(EventProto later, EventProto event) {
    return EventKind.UNDO.isOf(later) && later.getDetail().equals(referenceTo(event));
  }

  private static String referenceTo(EventProto event) {
    return "of this disk's event " + event.getNumber();
  }

  private Plan planForGuess(EventProto event, OpenReplica own, ByteRange range) throws IOException {
    SectorLayout layout = own.layout();
    Map<Long, SectorCopy> displaced =
        GuessLog.displaced(
                own.stored(), layout.crc(), event.getBeganMillis(), event.getTimeMillis())
            .subMap(range.start(), range.end());
    List<SectorFix> sectors = new ArrayList<>();
    long outcome = 0;
    for (Map.Entry<Long, SectorCopy> before : displaced.entrySet()) {
      int length = (int) Math.min(layout.sectorBytes(), own.id().lengthBytes() - before.getKey());
      ChunkCopy now = own.read(before.getKey(), length);
      outcome +=
          now.isIntact(0)
              ? ReplicaEvents.outcomeOf(before.getKey(), now.data(), now.checksums()[0])
              : 1;
      sectors.add(asItWas(before.getKey(), length, before.getValue()));
    }
    if (outcome != event.getOutcome()) {
      throw new IOException(
          sectors.size() < event.getSectors()
              ? "what the guess displaced is no longer kept"
              : CHANGED);
    }
    Iterator<List<SectorFix>> once = List.of(sectors).iterator();
    Proof.Undone proof = new Proof.Undone(layout, () -> once.hasNext() ? once.next() : List.of());
    return new Plan(
        bytesOf(sectors),
        sectors.size(),
        () -> {
          // First, or a crash would let the next sweep guess again.
          repair.undone().add(own.stored(), range);
          forgetWitnessed(own);
          try {
            return repair.door().replace(own.stored(), proof);
          } finally {
            repair.damage().suspect(own.stored());
          }
        });
  }

  /** It may stand for the guess, and would then condemn the right bytes when they come back. */
  private static void forgetWitnessed(OpenReplica own) {
    long blockId = own.id().blockId();
    HeldFingerprints held = HeldFingerprints.on(own);
    if (held.of(blockId).filter(fingerprint -> !fingerprint.isBorn()).isPresent()) {
      held.without(blockId).storeOn(own.stored());
    }
  }

  /** What could not be read comes back as zeros, and as a checksum that counts as unknown. */
  private static SectorFix asItWas(long offset, int length, SectorCopy before) throws IOException {
    byte[] data = Objects.requireNonNullElse(before.data(), new byte[length]);
    if (data.length != length) {
      throw new IOException("the record of what the guess displaced is damaged");
    }
    int checksum =
        before.checksum() == null ? OpenReplica.SPOILT_CHECKSUM : before.checksum().value();
    return new SectorFix(offset, data, checksum, Rung.REREAD, true, true, null);
  }

  private Plan planForChoice(EventProto event, OpenReplica own) throws IOException {
    StoredReplica kept = DisplacedNames.keptAs(own.stored(), Path.of(event.getLocalFile()));
    if (repair.resolution().outcomeOf(own.stored(), own.layout()) != event.getOutcome()) {
      throw new IOException(CHANGED);
    } else if (!kept.files().stream().allMatch(File::exists)) {
      throw new IOException("what it displaced was kept as " + kept.dataFile() + ", which is gone");
    }
    Resolution.Wanted wanted =
        (offset, ours) -> {
          try (OpenReplica old = OpenReplica.open(repair.replicas(), kept, own.layout())) {
            ChunkCopy copy = old.read(offset, ours.length);
            if (!copy.damagedSectors().isEmpty()) {
              throw new IOException(kept.dataFile() + " is damaged near offset " + offset);
            }
            return copy.data();
          }
        };
    // All of it is read once before anything is written.
    long bytes = 0;
    long sectors = 0;
    Proof.Batches trial = Resolution.differences(own, wanted);
    for (List<SectorFix> batch = trial.next(); !batch.isEmpty(); batch = trial.next()) {
      bytes += bytesOf(batch);
      sectors += batch.size();
    }
    Proof.Undone proof = new Proof.Undone(own.layout(), Resolution.differences(own, wanted));
    return new Plan(bytes, sectors, () -> repair.resolution().replace(own.stored(), proof));
  }

  private void listIfDisputed(ReplicaId id) {
    try {
      repair
          .comparison()
          .inspect(
              InspectRequestProto.newBuilder()
                  .setPoolId(id.poolId())
                  .setBlockId(id.blockId())
                  .build());
    } catch (IOException failure) {
      LoggerFactory.getLogger(Undoing.class).debug("The next scrub will compare {}", id, failure);
    }
  }

  private static long bytesOf(List<SectorFix> sectors) {
    return sectors.stream().mapToLong(fix -> fix.data().length).sum();
  }
}
