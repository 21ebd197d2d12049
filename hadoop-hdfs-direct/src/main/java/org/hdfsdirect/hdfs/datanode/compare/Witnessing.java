package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.hdfs.datanode.fingerprint.Fingerprint;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;

/**
 * Gives a replica the fingerprints that it lacks: its peers' if it matches them, or else new ones.
 */
public record Witnessing(Replicas replicas, PeerClient peers, ReplicaDoor door) {
  /**
   * Takes over what the other holders have. Call before a scrub's comparison.
   *
   * @return what they said, if no fingerprint speaks for this replica or against any copy
   */
  Optional<FingerprintSurvey> adopt(OpenReplica own, Placement placement) throws IOException {
    if (isComplete(HeldFingerprints.on(own), placement)) {
      return Optional.empty();
    }
    FingerprintSurvey survey = FingerprintSurvey.of(peers, own, placement);
    long blockId = own.id().blockId();
    HeldFingerprints held = update(own, known -> adopting(own, known, survey));
    return held.of(blockId).isEmpty()
            && !held.doubted()
            && survey.allFor(blockId).isEmpty()
            && survey.copies().stream().noneMatch(survey::fails)
        ? Optional.of(survey.including(own, replicas.uuid().orElseThrow()))
        : Optional.empty();
  }

  /**
   * Call once all copies were found to agree.
   *
   * @param before the survey from before that comparison. Checksums that have changed since were
   *     not compared.
   */
  void witness(OpenReplica own, FingerprintSurvey before, SweepPace pace) throws IOException {
    long nowSeconds = Instant.now().getEpochSecond();
    Map<Long, ByteString> digests = new HashMap<>();
    List<FingerprintSurvey.Copy> twice = new ArrayList<>(before.live());
    twice.addAll(
        FingerprintSurvey.of(peers, own, before.placement())
            .including(own, replicas.uuid().orElseThrow())
            .live());
    twice.stream()
        .collect(
            Collectors.groupingBy(
                FingerprintSurvey.Copy::blockId,
                Collectors.mapping(FingerprintSurvey.Copy::digest, Collectors.toList())))
        .forEach(
            (blockId, seen) -> {
              // Of an internal block that is held twice, only one copy was compared.
              if (seen.size() > 1 && Set.copyOf(seen).size() == 1) {
                digests.put(blockId, seen.get(0));
              }
            });
    // A checksum of a lone replica may have rotted since the sweep, and would be healed later.
    if (before.placement().liveHolders().isEmpty()) {
      pace.after(own.id().lengthBytes());
      if (!own.passesItsChecksums()) {
        return;
      }
    }
    update(
        own,
        known -> {
          if (!Fingerprint.digestOf(own).equals(digests.get(own.id().blockId()))) {
            return known;
          }
          HeldFingerprints held = known;
          for (Map.Entry<Long, ByteString> block : digests.entrySet()) {
            held =
                held.of(block.getKey()).isPresent()
                    ? held
                    : held.with(block.getKey(), new Fingerprint(block.getValue(), nowSeconds));
          }
          return held;
        });
  }

  /** Returns whether the replica now holds those of all its group. */
  boolean learnOfGroup(OpenReplica own, Placement placement) throws IOException {
    FingerprintSurvey survey =
        FingerprintSurvey.of(peers, own.id(), own.layout(), placement, false);
    return isComplete(
        update(own, known -> survey.completing(known, own.id().blockId())), placement);
  }

  /** Drops our own fingerprint if the bytes that the operator has chosen fail it. */
  void accept(OpenReplica own) throws IOException {
    long blockId = own.id().blockId();
    update(own, known -> known.condemn(own) ? known.without(blockId).withoutDoubt() : known);
  }

  /** Likewise, and also those that other members of the group now fail. */
  void acceptAll(OpenReplica own, Placement placement) throws IOException {

    FingerprintSurvey survey = FingerprintSurvey.of(peers, own, placement);
    update(
        own,
        known -> {
          HeldFingerprints held = known;
          for (FingerprintSurvey.Copy copy : survey.copies()) {
            boolean outdated =
                copy.blockId() != own.id().blockId()
                    && known
                        .of(copy.blockId())
                        .filter(theirs -> !theirs.digest().equals(copy.digest()))
                        .isPresent();
            held = outdated ? held.without(copy.blockId()) : held;
          }
          return held;
        });
    door.requireOpen();
    accept(own);
  }

  private static HeldFingerprints adopting(
      OpenReplica own, HeldFingerprints known, FingerprintSurvey survey) throws IOException {
    long blockId = own.id().blockId();
    HeldFingerprints held = survey.completing(known, blockId);
    if (held.of(blockId).isPresent()) {
      return held;
    }
    ByteString ours = Fingerprint.digestOf(own);
    return survey.allFor(blockId).stream()
        .filter(theirs -> theirs.digest().equals(ours))
        .findFirst()
        .map(theirs -> held.with(blockId, theirs))
        .orElse(held);
  }

  private static boolean isComplete(HeldFingerprints held, Placement placement) {
    return FingerprintSurvey.blocksOf(placement).stream()
        .allMatch(blockId -> held.of(blockId).isPresent());
  }

  /** The files are opened anew under the lock, as a rewrite gives the replica other ones. */
  private HeldFingerprints update(
      OpenReplica own, FunctionRaisingIOE<HeldFingerprints, HeldFingerprints> change)
      throws IOException {
    return door.locked(
        own.id().key(),
        () -> {
          HeldFingerprints known = HeldFingerprints.on(own);
          try (OpenReplica now = OpenReplica.open(replicas, own.stored(), own.layout())) {
            if (!replicas.isCurrent(own.stored())
                || !Fingerprint.digestOf(now).equals(Fingerprint.digestOf(own))) {
              return known;
            }
          }
          HeldFingerprints held = change.apply(known);
          // An observer adds none, but forgets those that have become false.
          if (!held.equals(known)
              && (door.isOpen() || held.byIndex().size() < known.byIndex().size())) {
            held.storeOn(own.stored());
          }
          return held;
        });
  }
}
