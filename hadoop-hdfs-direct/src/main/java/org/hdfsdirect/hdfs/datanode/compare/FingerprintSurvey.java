package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.hdfs.datanode.fingerprint.Fingerprint;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.datanode.peer.ReplicaExtent;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ReplicaExtentProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.InspectResponseProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * What a block's other holders say of their checksums and fingerprints. Those that run stock, are
 * out of reach, or have checksums of another layout are left out.
 */
record FingerprintSurvey(Placement placement, List<Copy> copies) {
  /**
   * @param digest of its stored checksums, or empty if that was not asked for
   */
  record Copy(PeerHolder holder, ByteString digest, HeldFingerprints held, boolean heedsWarnings) {
    long blockId() {
      return holder.blockId();
    }
  }

  static FingerprintSurvey of(PeerClient peers, OpenReplica own, Placement placement) {
    return of(peers, own.id(), own.layout(), placement, true);
  }

  /**
   * @param withDigests which cost each holder a read of its .meta file
   */
  static FingerprintSurvey of(
      PeerClient peers,
      ReplicaId own,
      SectorLayout layout,
      Placement placement,
      boolean withDigests) {
    List<Copy> copies = new ArrayList<>();
    peers
        .gather(
            placement.holders(),
            holder -> Question.summary(holder.node(), placement.asHeldBy(holder, own), withDigests))
        .forEach(
            (holder, extent) -> {
              ReplicaExtentProto raw = extent.raw();
              if (raw != null
                  && layout.header().equals(extent.header())
                  && raw.hasDigest() == withDigests) {
                copies.add(
                    new Copy(
                        holder,
                        raw.getDigest(),
                        heldIn(extent, placement.asHeldBy(holder, own), layout),
                        !raw.getIgnoresWarnings()));
              }
            });
    return new FingerprintSurvey(placement, copies);
  }

  static HeldFingerprints heldIn(ReplicaExtent extent, ReplicaId replica, SectorLayout layout) {
    return Optional.ofNullable(extent.raw())
        .flatMap(raw -> HeldFingerprints.parse(raw.getFingerprints(), replica))
        .filter(held -> held.layout().equals(layout))
        .orElse(HeldFingerprints.none(layout));
  }

  /** The block, or those internal blocks of the group that have bytes. */
  static List<Long> blocksOf(Placement placement) {
    ErasureCodingPolicy policy = placement.striping();
    int units = policy == null ? 1 : policy.getNumDataUnits() + policy.getNumParityUnits();
    return IntStream.range(0, units)
        .mapToObj(unit -> placement.recorded().blockId() + unit)
        .filter(blockId -> policy == null || placement.recordOf(blockId).lengthBytes() > 0)
        .toList();
  }

  /** All that is held for one block, the strongest first. */
  List<Fingerprint> allFor(long blockId) {
    return copies.stream()
        .flatMap(copy -> copy.held().of(blockId).stream())
        .sorted(Fingerprint.STRONGEST_FIRST)
        .toList();
  }

  /** Empty if two differ, as when a block id was given out twice. */
  Optional<Fingerprint> agreedOn(long blockId) {
    List<Fingerprint> all = allFor(blockId);
    return all.stream()
        .findFirst()
        .filter(first -> all.stream().allMatch(other -> other.digest().equals(first.digest())));
  }

  /** Adds the fingerprints of the group's other members. */
  HeldFingerprints completing(HeldFingerprints held, long ownBlockId) {
    HeldFingerprints complete = held;
    for (long blockId : blocksOf(placement)) {
      Optional<Fingerprint> agreed = agreedOn(blockId);
      if (blockId != ownBlockId && held.of(blockId).isEmpty() && agreed.isPresent()) {
        complete = complete.with(blockId, agreed.get());
      }
    }
    return complete;
  }

  /** Whether its stored checksums are not those that it answers for. They may only have rotted. */
  boolean fails(Copy copy) {
    return copy.held()
        .of(copy.blockId())
        .map(own -> !own.digest().equals(copy.digest()))
        .orElseGet(() -> copy.held().doubted() && !isProven(copy));
  }

  boolean isProven(Copy copy) {
    return copy.held()
        .of(copy.blockId())
        .or(() -> agreedOn(copy.blockId()))
        .filter(expected -> expected.digest().equals(copy.digest()))
        .isPresent();
  }

  boolean hasRightCopyOf(long blockId, Fingerprint expected) {
    return live().stream()
        .anyMatch(copy -> copy.blockId() == blockId && copy.digest().equals(expected.digest()));
  }

  /** Whether each live holder is either right, or will correct itself once it is warned. */
  boolean knowsEverySource() {
    return live().size() == placement.liveHolders().size()
        && live().stream()
            .allMatch(copy -> isProven(copy) || (fails(copy) && copy.heedsWarnings()));
  }

  /**
   * Whether there is a right copy, or enough other blocks of the group that are as they were
   * written.
   */
  boolean hasRightVersionOf(long blockId, Fingerprint expected) {
    List<Copy> live = live();
    if (hasRightCopyOf(blockId, expected)) {
      return true;
    }
    ErasureCodingPolicy policy = placement.striping();
    long provenOthers =
        live.stream()
            .filter(copy -> copy.blockId() != blockId && isProven(copy))
            .map(Copy::blockId)
            .distinct()
            .count();
    return policy != null
        && provenOthers >= blocksOf(placement).size() - policy.getNumParityUnits();
  }

  /**
   * Whether the fault lies with copies that will know it by their own fingerprints, and not with
   * ours.
   *
   * @param suspects the holders of replicas that may be those that differ
   */
  boolean explainsDisagreementWith(long blockId, Fingerprint ours, List<PeerHolder> suspects) {
    if (allFor(blockId).stream().anyMatch(theirs -> !theirs.digest().equals(ours.digest()))) {
      return false;
    } else if (placement.striping() != null) {
      return live().stream().anyMatch(this::fails);
    }
    return copies.stream()
        .filter(copy -> copy.digest().equals(ours.digest()) || fails(copy))
        .map(Copy::holder)
        .toList()
        .containsAll(suspects);
  }

  /** A block that is held twice, as just after a move, may be gone or wrong on the first holder. */
  Placement bestHoldersFirst() {
    return placement.preferring(
        Comparator.comparing((PeerHolder holder) -> !has(holder, this::isProven))
            .thenComparing(holder -> !has(holder, copy -> !fails(copy))));
  }

  boolean has(PeerHolder holder, Predicate<Copy> such) {
    return copies.stream().anyMatch(copy -> copy.holder().equals(holder) && such.test(copy));
  }

  List<Copy> live() {
    return copies.stream().filter(copy -> !copy.holder().marked()).toList();
  }

  /** With our own replica as one more copy. */
  FingerprintSurvey including(OpenReplica own, String uuid) throws IOException {
    List<Copy> all = new ArrayList<>(copies);
    PeerHolder self =
        new PeerHolder(
            new DatanodeID("", "", uuid, 0, 0, 0, 0), own.id().blockId(), placement.ownMarked());
    all.add(new Copy(self, Fingerprint.digestOf(own), HeldFingerprints.on(own), true));
    return new FingerprintSurvey(placement, all);
  }

  InspectResponseProto.Builder describeIn(InspectResponseProto.Builder response) {
    List<Copy> live = live();
    for (Copy copy : live) {
      if (isProven(copy)) {
        response.addMatchingUuids(copy.holder().node().getDatanodeUuid());
      } else if (fails(copy)) {
        response.addFailingUuids(copy.holder().node().getDatanodeUuid());
      }
    }
    if (response.getRangesCount() == 0
        && response.getSilentUuidsCount() == 0
        && live.stream().allMatch(copy -> isProven(copy) && agreedOn(copy.blockId()).isPresent())) {
      live.stream()
          .mapToLong(copy -> allFor(copy.blockId()).get(0).witnessedSeconds())
          .max()
          .ifPresent(response::setProvenSeconds);
    }
    return response;
  }

  /** Has those sweep their replicas, which corrects them if that can be done. */
  void warnThoseThatFail(PeerClient peers, ReplicaId own) {
    peers.gather(
        copies.stream().filter(this::fails).map(Copy::holder).toList(),
        holder -> Question.warning(holder.node(), placement.asHeldBy(holder, own)));
  }
}
