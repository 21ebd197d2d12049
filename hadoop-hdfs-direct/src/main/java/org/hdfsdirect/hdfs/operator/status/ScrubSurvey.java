package org.hdfsdirect.hdfs.operator.status;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.scrub.ScrubOrders;
import org.hdfsdirect.hdfs.operator.scrub.ScrubState;
import org.hdfsdirect.hdfs.operator.scrub.ScrubSummary;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubProgressProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.VolumeScrubProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.VolumeWearProto;

/** What the DataNodes' reports say of scrubs. It keeps nothing of its own. */
record ScrubSurvey(List<ClusterSurvey.Member> members, Instant now) {

  ClusterStatus.Scrub scrub(ScrubOrderProto order) {
    if (!order.hasState()) {
      return ClusterStatus.Scrub.NONE;
    }
    List<ScrubProgressProto> shares = new ArrayList<>();
    List<ScrubSummary.Problem> problems = new ArrayList<>();
    long unlistedBytes = 0;
    int dataNodes = 0;
    boolean waiting = members.isEmpty();
    for (ClusterSurvey.Member member : members) {
      boolean done = member.report().getVolumesCount() > 0;
      boolean active = !done;
      int earlierShares = shares.size();
      for (VolumeWearProto volume : member.report().getVolumesList()) {
        VolumeScrubProto scrub = volume.getScrub();
        boolean begun =
            scrub.getOrder().getStartedMillis() == order.getStartedMillis() && scrub.hasProgress();
        if (begun) {
          shares.add(scrub.getProgress());
          problemOf(volume)
              .ifPresent(cause -> problems.add(new ScrubSummary.Problem(member.label(), cause)));
        } else {
          unlistedBytes += scrub.getStoredBytes();
        }
        boolean finished = begun && scrub.getProgress().getFinished();
        done &= finished;
        active |= !finished && !(begun && scrub.getHangs());
      }
      dataNodes += shares.size() > earlierShares ? 1 : 0;
      boolean excused = done || member.inMaintenance();
      Optional<String> absence = excused ? Optional.empty() : absenceOf(member);
      absence.ifPresent(cause -> problems.add(new ScrubSummary.Problem(member.label(), cause)));
      waiting |= active && !excused && absence.isEmpty();
    }
    ScrubState state = stateOf(order, waiting);
    Instant started = Instant.ofEpochMilli(order.getStartedMillis());
    Instant until =
        state == ScrubState.RUNNING ? now : Collections.min(List.of(now, lastChange(order)));
    return new ClusterStatus.Scrub(
        state,
        Wording.instant(started),
        ScrubSummary.of(
            shares,
            state == ScrubState.STOPPED,
            started.isAfter(until) ? Duration.ZERO : Duration.between(started, until),
            dataNodes,
            unlistedBytes,
            0,
            problems),
        ScrubOrders.hoursOf(order).isAllDay() ? null : order.getHours());
  }

  ClusterStatus.Verification verification(boolean hasBlocks) {
    long unverifiedBytes = 0;
    long oldestMillis = Long.MAX_VALUE;
    for (VolumeScrubProto volume :
        volumes(members.stream().filter(member -> member.software() == DaemonSoftware.DIRECT))) {
      boolean verified =
          volume.hasVerifiedMillis()
              && !ScrubOrders.isDatedAhead(volume.getVerifiedMillis(), now.toEpochMilli());
      unverifiedBytes +=
          verified ? 0 : Math.max(0, volume.getStoredBytes() - volume.getProgress().getBytesDone());
      oldestMillis =
          Math.min(
              oldestMillis, verified ? volume.getVerifiedMillis() : volume.getFirstSeenMillis());
    }
    return new ClusterStatus.Verification(
        hasBlocks ? unverifiedBytes : 0,
        oldestMillis == Long.MAX_VALUE ? null : Wording.instant(Instant.ofEpochMilli(oldestMillis)),
        members.stream()
            .filter(member -> member.software() == DaemonSoftware.DIRECT)
            .map(member -> FingerprintShares.of(member.report()))
            .reduce(FingerprintShares.NONE, FingerprintShares::plus));
  }

  private static ScrubState stateOf(ScrubOrderProto order, boolean waiting) {
    return switch (order.getState()) {
      case STOPPED -> ScrubState.STOPPED;
      case PAUSED -> waiting ? ScrubState.PAUSED : ScrubState.FINISHED;
      case RUNNING -> waiting ? ScrubState.RUNNING : ScrubState.FINISHED;
    };
  }

  private Instant lastChange(ScrubOrderProto order) {
    return Instant.ofEpochMilli(
        volumes(members.stream()).stream()
            .filter(volume -> volume.getVerifiedMillis() == order.getStartedMillis())
            .mapToLong(VolumeScrubProto::getFinishedMillis)
            .reduce(order.getChangedMillis(), Math::max));
  }

  private static Optional<String> problemOf(VolumeWearProto volume) {
    return volume.getScrub().getHangs()
        ? Optional.of(volume.getPath() + ": the disk hangs")
        : ScrubSummary.failuresOf(volume.getScrub().getProgress());
  }

  private Optional<String> absenceOf(ClusterSurvey.Member member) {
    if (member.software() == DaemonSoftware.UNREACHABLE) {
      return Optional.of("it is dead");
    } else if (member.awaited()) {
      return Optional.empty();
    } else if (member.software() == DaemonSoftware.STOCK) {
      return Optional.of("it runs stock HDFS");
    } else if (member.report().getVolumesList().stream().anyMatch(volume -> !volume.hasScrub())) {
      return Optional.of("it runs an earlier release");
    }
    return member.isSilent(now) ? Optional.of("it hangs") : Optional.empty();
  }

  private static List<VolumeScrubProto> volumes(Stream<ClusterSurvey.Member> some) {
    return some.flatMap(member -> member.report().getVolumesList().stream())
        .filter(VolumeWearProto::hasScrub)
        .map(VolumeWearProto::getScrub)
        .toList();
  }
}
