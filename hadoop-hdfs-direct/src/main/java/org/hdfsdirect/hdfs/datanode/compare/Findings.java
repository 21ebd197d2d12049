package org.hdfsdirect.hdfs.datanode.compare;

import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DisputedRangeProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.InspectResponseProto;
import org.jspecify.annotations.Nullable;

/** What one comparison has found so far. */
final class Findings {
  static final int MAX_RANGES = 1024;

  private final List<DisputedRangeProto> ranges = new ArrayList<>();
  private final Set<String> silent = new LinkedHashSet<>();
  private Standing standing = Standing.CONFIRMED;
  private @Nullable ByteRange doubted;
  private @Nullable Run run;
  private boolean lacksACopy;
  private boolean rangesLeftOut;

  /** What the live copies say of our own replica. From best to worst. */
  enum Standing {
    /** Each of its sectors is also another's, or is whole nowhere else. */
    CONFIRMED,
    /** A copy that might have confirmed it did not answer. */
    UNWITNESSED,
    /** Some copy differs from it, and another agrees. */
    CONTESTED,
    /** Some copy differs from it, and none agrees. */
    ALONE
  }

  /** What some DataNodes hold of one sector. */
  record Version(List<String> holders, byte[] bytes) {}

  /** No copy that counts has differed, but one that might did not answer. */
  static Findings unwitnessed() {
    Findings findings = new Findings();
    findings.noteMissingCopy();
    findings.noteStanding(Standing.UNWITNESSED);
    return findings;
  }

  Agreement agreement() {
    if (doubted != null) {
      return Agreement.DISAGREES;
    }
    return lacksACopy ? Agreement.UNCOMPARED : Agreement.AGREES;
  }

  Standing standing() {
    return standing;
  }

  /** Spans all bytes about which copies disagree. */
  Optional<ByteRange> doubted() {
    return Optional.ofNullable(doubted);
  }

  boolean hasSilentHolder() {
    return !silent.isEmpty();
  }

  List<PeerHolder> answeringAmong(List<PeerHolder> holders) {
    return holders.stream()
        .filter(holder -> !silent.contains(holder.node().getDatanodeUuid()))
        .toList();
  }

  void noteSilent(PeerHolder holder) {
    silent.add(holder.node().getDatanodeUuid());
    noteMissingCopy();
  }

  void noteMissingCopy() {
    lacksACopy = true;
  }

  void noteStanding(Standing found) {
    standing = found.compareTo(standing) > 0 ? found : standing;
  }

  /** Call in order. */
  void doubt(ByteRange range) {
    doubted = new ByteRange(doubted == null ? range.start() : doubted.start(), range.end());
  }

  /** Call in order. Neighbouring sectors that split their holders alike make one range. */
  void dispute(ByteRange sector, List<Version> versions, Optional<String> misfit) {
    doubt(sector);
    DisputedRangeProto.Builder split = DisputedRangeProto.newBuilder();
    for (Version version : versions) {
      split
          .addVersionsBuilder()
          .addAllDatanodeUuids(version.holders())
          .setZeros(SectorCopy.isZeros(version.bytes()));
    }
    misfit.ifPresent(split::setMisfitUuid);
    if (run == null || run.end != sector.start() || !run.split.equals(split.build())) {
      endRun();
      run = new Run(split.build(), sector.start());
    }
    run.add(sector, versions);
  }

  InspectResponseProto.Builder toProto() {
    endRun();
    return InspectResponseProto.newBuilder()
        .addAllRanges(ranges)
        .setRangesLeftOut(rangesLeftOut)
        .addAllSilentUuids(silent)
        .setLacksACopy(lacksACopy);
  }

  private void endRun() {
    if (run != null && ranges.size() < MAX_RANGES) {
      ranges.add(run.toProto());
    } else if (run != null) {
      rangesLeftOut = true;
    }
    run = null;
  }

  private static final class Run {
    private final DisputedRangeProto split;
    private final long start;
    private final List<MessageDigest> digests;
    private long end;

    Run(DisputedRangeProto split, long start) {
      this.split = split;
      this.start = start;
      digests =
          Stream.generate(DigestUtils::getSha256Digest).limit(split.getVersionsCount()).toList();
    }

    void add(ByteRange sector, List<Version> versions) {
      for (int index = 0; index < versions.size(); index++) {
        digests.get(index).update(versions.get(index).bytes());
      }
      end = sector.end();
    }

    DisputedRangeProto toProto() {
      DisputedRangeProto.Builder range = split.toBuilder().setStart(start).setEnd(end);
      for (int index = 0; index < digests.size(); index++) {
        range.getVersionsBuilder(index).setSha256(ByteString.copyFrom(digests.get(index).digest()));
      }
      return range.build();
    }
  }
}
