package org.hdfsdirect.hdfs.datanode.compare;

import java.io.Closeable;
import java.io.IOException;
import java.nio.IntBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.common.ladder.StripeCoder;
import org.hdfsdirect.common.parity.ParityRow;
import org.hdfsdirect.hdfs.datanode.fingerprint.Fingerprint;
import org.hdfsdirect.hdfs.datanode.heal.Proof;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.support.compat.HadoopStripeCoder;
import org.jspecify.annotations.Nullable;

/**
 * Finds the bytes that match a replica's fingerprint. Any holder may offer some, a stock one too:
 * the fingerprint is the proof, and nothing is written before the whole result is known to match
 * it.
 */
final class Correction implements Closeable {

  private static final int MAX_VERSIONS = 4;

  private final OpenReplica own;
  private final Fingerprint expected;
  private final List<Version> versions = new ArrayList<>();
  private final @Nullable HadoopStripeCoder coder;

  /** Some other version of the block. Where it cannot be had, it has our bytes. */
  private interface Version {
    byte[] inPlaceOf(long offset, byte[] ours) throws IOException;
  }

  Correction(
      Configuration conf,
      PeerClient peers,
      OpenReplica own,
      Fingerprint expected,
      FingerprintSurvey survey)
      throws IOException {
    this.own = own;
    this.expected = expected;
    Placement placement = survey.bestHoldersFirst();
    for (PeerHolder holder : holdersToTry(survey)) {
      PeerVersion.of(peers, holder, own.id())
          .ifPresent(
              theirs ->
                  versions.add(
                      (offset, ours) ->
                          theirs
                              .view(own, offset, ours)
                              .map(PeerVersion.View::bytes)
                              .orElse(ours)));
    }
    if (placement.striping() == null) {
      coder = null;
      return;
    }
    GroupRows group = new GroupRows(peers, own, placement);
    HadoopStripeCoder decoder = new HadoopStripeCoder(conf, group.policy());
    coder = decoder;
    Set<Integer> failing = unitsOf(survey, group, survey::fails);
    Set<Integer> unproven = new HashSet<>(IntStream.range(0, group.units()).boxed().toList());
    unproven.removeAll(unitsOf(survey, group, survey::isProven));
    versions.add(
        (offset, ours) ->
            decode(group, decoder, List.of(unproven, failing, Set.of()), offset, ours));
  }

  /** Empty if nothing in reach matches. */
  Optional<Proof.Fingerprinted> prove(SweepPace pace) throws IOException {
    if (own.layout().sectorsIn(own.id().lengthBytes()) > Fingerprint.MAX_SECTORS) {
      return Optional.empty();
    }
    List<int[]> tried = new ArrayList<>();
    for (Version version : versions) {
      int[] checksums = checksumsOf(version, pace);
      if (Patchwork.matches(checksums, expected.digest())) {
        return Optional.of(proofOf(checksums, List.of(version)));
      }
      tried.add(checksums);
    }
    return tried.isEmpty()
        ? Optional.empty()
        : Patchwork.matching(expected.digest(), checksumsOf((offset, ours) -> ours, pace), tried)
            .map(mixed -> proofOf(mixed, versions));
  }

  @Override
  public void close() {
    if (coder != null) {
      coder.close();
    }
  }

  /** Those that match come first, and one holder stands for each version that does not. */
  private List<PeerHolder> holdersToTry(FingerprintSurvey survey) throws IOException {
    Map<PeerHolder, ByteString> digests = new HashMap<>();
    survey.copies().forEach(copy -> digests.put(copy.holder(), copy.digest()));
    Set<ByteString> seen = new HashSet<>(Set.of(Fingerprint.digestOf(own)));
    List<PeerHolder> holders = new ArrayList<>();
    for (PeerHolder holder : survey.placement().holdersOf(own.id().blockId())) {
      ByteString digest = digests.get(holder);
      if (expected.digest().equals(digest)) {
        holders.add(0, holder);
      } else if (digest == null || seen.add(digest)) {
        holders.add(holder);
      }
    }
    return holders.subList(0, Math.min(MAX_VERSIONS, holders.size()));
  }

  private int[] checksumsOf(Version version, SweepPace pace) throws IOException {
    SectorLayout layout = own.layout();
    IntBuffer checksums = IntBuffer.allocate((int) layout.sectorsIn(own.id().lengthBytes()));
    for (long offset = 0; offset < own.id().lengthBytes(); offset += layout.stretchBytes()) {
      byte[] bytes = version.inPlaceOf(offset, stretchAt(offset).data());
      for (int at = 0; at < bytes.length; at += layout.sectorBytes()) {
        checksums.put(
            layout.crc().of(bytes, at, Math.min(layout.sectorBytes(), bytes.length - at)));
      }
      pace.after(bytes.length);
    }
    return checksums.array();
  }

  private Proof.Fingerprinted proofOf(int[] checksums, List<Version> sources) {
    AtomicLong next = new AtomicLong();
    return new Proof.Fingerprinted(
        own.layout(),
        () -> {
          List<SectorFix> fixes = List.of();
          while (fixes.isEmpty() && next.get() < own.id().lengthBytes()) {
            fixes = fixesAt(next.getAndAdd(own.layout().stretchBytes()), checksums, sources);
          }
          return fixes;
        });
  }

  /** The bytes are fetched anew, and each sector is held against the checksum that was proven. */
  private List<SectorFix> fixesAt(long offset, int[] proven, List<Version> sources)
      throws IOException {
    ChunkCopy stored = stretchAt(offset);
    int first = (int) (offset / stored.sectorBytes());
    BitSet wrong = stored.damagedSectors();
    IntStream.range(0, stored.sectors())
        .filter(sector -> stored.checksums()[sector] != proven[first + sector])
        .forEach(wrong::set);
    List<SectorFix> fixes = new ArrayList<>();
    for (Iterator<Version> source = sources.iterator(); !wrong.isEmpty(); ) {
      if (!source.hasNext()) {
        throw new IOException("the right bytes near offset " + offset + " are no longer in reach");
      }
      byte[] offered = source.next().inPlaceOf(offset, stored.data());
      for (int sector : wrong.stream().toArray()) {
        int from = sector * stored.sectorBytes();
        byte[] bytes = Arrays.copyOfRange(offered, from, from + stored.lengthOf(sector));
        if (stored.crc().of(bytes) == proven[first + sector]) {
          fixes.add(
              new SectorFix(
                  offset + from, bytes, proven[first + sector], Rung.PEER, true, true, null));
          wrong.clear(sector);
        }
      }
    }
    fixes.sort(Comparator.comparingLong(SectorFix::offset));
    return fixes;
  }

  private ChunkCopy stretchAt(long offset) throws IOException {
    return own.read(
        offset, (int) Math.min(own.layout().stretchBytes(), own.id().lengthBytes() - offset));
  }

  /**
   * @param leftOut for each row, the first of these that leaves enough blocks is used
   */
  private static byte[] decode(
      GroupRows group, StripeCoder coder, List<Set<Integer>> leftOut, long offset, byte[] ours)
      throws IOException {
    GroupRows.Stretch stretch = group.read(offset);
    ChunkCopy own = stretch.copies().get(group.ownUnit());
    byte[] decoded = ours.clone();
    for (int sector = 0; sector < own.sectors(); sector++) {
      for (Set<Integer> units : leftOut) {
        ParityRow row = group.rowOf(stretch, sector, units);
        row.units()[group.ownUnit()] = null;
        if (row.spareUnits() >= 0) {
          System.arraycopy(
              row.decode(coder, group.ownUnit()),
              0,
              decoded,
              sector * own.sectorBytes(),
              own.lengthOf(sector));
          break;
        }
      }
    }
    return decoded;
  }

  /** By the copy of each that is read. */
  private static Set<Integer> unitsOf(
      FingerprintSurvey survey, GroupRows group, Predicate<FingerprintSurvey.Copy> which) {
    return IntStream.range(0, group.units())
        .filter(
            unit -> group.holderOf(unit).filter(holder -> survey.has(holder, which)).isPresent())
        .boxed()
        .collect(Collectors.toSet());
  }
}
