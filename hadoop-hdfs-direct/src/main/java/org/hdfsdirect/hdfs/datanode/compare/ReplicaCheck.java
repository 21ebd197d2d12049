package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.PeerDigest;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;

/** Compares a replica with its peers by digest, and sector by sector only where those differ. */
final class ReplicaCheck {
  private final PeerClient peers;
  private final OpenReplica own;
  private final Purpose purpose;
  private final SweepPace pace;
  private final Findings findings = new Findings();
  private final Map<SectorLayout, byte[]> ownDigests = new HashMap<>();
  private final List<String> agreeing = new ArrayList<>();
  private final List<PeerVersion> rivals = new ArrayList<>();

  ReplicaCheck(PeerClient peers, OpenReplica own, String ownUuid, Purpose purpose, SweepPace pace) {
    this.peers = peers;
    this.own = own;
    this.purpose = purpose;
    this.pace = pace;
    agreeing.add(ownUuid);
  }

  Findings run(List<PeerHolder> holders) throws IOException {
    sortOut(holders);
    int stretchBytes = own.layout().stretchBytes();
    long length = own.id().lengthBytes();
    // What a cut file lacks needs no witness.
    long end = purpose == Purpose.RETURNING ? Math.min(length, own.data().length()) : length;
    for (long offset = 0; !rivals.isEmpty() && offset < end; offset += stretchBytes) {
      compare(offset, own.read(offset, (int) Math.min(stretchBytes, length - offset)));
      pace.after(Math.min(stretchBytes, length - offset));
    }
    if (rivals.isEmpty() && agreeing.size() == 1 && findings.hasSilentHolder()) {
      findings.noteStanding(Findings.Standing.UNWITNESSED);
    }
    return findings;
  }

  private void sortOut(List<PeerHolder> holders) throws IOException {
    List<PeerHolder> withoutDigest = new ArrayList<>();
    Map<PeerHolder, PeerDigest> digests =
        peers.gather(holders, holder -> Question.digest(holder.node(), own.id(), false));
    for (PeerHolder holder : holders) {
      PeerDigest theirs = digests.get(holder);
      if (theirs == null) {
        withoutDigest.add(holder);
      } else if (Arrays.equals(theirs.bytes(), ownDigestUnder(theirs.layout()))) {
        agreeing.add(holder.node().getDatanodeUuid());
      } else {
        rivals.add(new PeerVersion(peers, holder, theirs.layout()));
      }
    }
    // A stock peer sends its checksums only with the bytes, which costs as much as a new copy.
    boolean worthACopy =
        purpose == Purpose.INSPECTION || (purpose != Purpose.SCRUB && agreeing.size() == 1);
    for (PeerHolder holder : withoutDigest) {
      Optional<PeerVersion> version =
          worthACopy ? PeerVersion.of(peers, holder, own.id()) : Optional.empty();
      version.ifPresentOrElse(rivals::add, () -> findings.noteSilent(holder));
    }
  }

  private byte[] ownDigestUnder(SectorLayout layout) throws IOException {
    byte[] digest = ownDigests.get(layout);
    if (digest == null) {
      boolean same = layout.equals(own.layout());
      digest = same ? own.digestOfChecksums() : own.digestOfChecksumsUnder(layout);
      ownDigests.put(layout, digest);
      pace.after(same ? 0 : own.id().lengthBytes());
    }
    return digest;
  }

  private void compare(long offset, ChunkCopy stretch) throws IOException {
    if (purpose == Purpose.RETURNING
        && stretch.damagedSectors().cardinality() == stretch.sectors()) {
      return;
    }
    Map<String, PeerVersion.View> views = new LinkedHashMap<>();
    for (PeerVersion rival : rivals) {
      rival
          .view(own, offset, stretch.data())
          .ifPresentOrElse(
              view -> views.put(rival.holder().node().getDatanodeUuid(), view),
              () -> findings.noteSilent(rival.holder()));
    }
    for (int sector = 0; sector < stretch.sectors(); sector++) {
      compare(stretch, sector, offset + (long) sector * stretch.sectorBytes(), views);
    }
  }

  private void compare(
      ChunkCopy stretch, int sector, long start, Map<String, PeerVersion.View> views) {
    int from = sector * stretch.sectorBytes();
    int length = stretch.lengthOf(sector);
    List<Findings.Version> versions = new ArrayList<>();
    boolean intact = stretch.isIntact(sector);
    if (intact) {
      versions.add(
          new Findings.Version(
              new ArrayList<>(agreeing), Arrays.copyOfRange(stretch.data(), from, from + length)));
    } else {
      findings.noteMissingCopy();
    }
    views.forEach(
        (holder, view) ->
            view.slice(from, length)
                .ifPresentOrElse(bytes -> add(versions, holder, bytes), findings::noteMissingCopy));

    boolean witnessed = intact && versions.get(0).holders().size() > 1;
    if (versions.size() > 1) {
      findings.dispute(new ByteRange(start, start + length), versions, Optional.empty());
    }
    if (intact && versions.size() > 1) {
      findings.noteStanding(witnessed ? Findings.Standing.CONTESTED : Findings.Standing.ALONE);
    } else if (intact && !witnessed && findings.hasSilentHolder()) {
      findings.noteStanding(Findings.Standing.UNWITNESSED);
    }
  }

  private static void add(List<Findings.Version> versions, String holder, byte[] bytes) {
    versions.stream()
        .filter(version -> Arrays.equals(version.bytes(), bytes))
        .findFirst()
        .ifPresentOrElse(
            same -> same.holders().add(holder),
            () -> versions.add(new Findings.Version(new ArrayList<>(List.of(holder)), bytes)));
  }
}
