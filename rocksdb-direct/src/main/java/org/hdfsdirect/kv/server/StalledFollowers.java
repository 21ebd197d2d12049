package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.hdfsdirect.kv.io.Worker;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.ReplicaSurvey;

/**
 * Notices a follower that answers but gets no further. A leader that cannot read its own log only
 * tries again, so it then verifies what the follower needs, and restarts to mend it.
 */
final class StalledFollowers implements AutoCloseable {
  private static final Duration INTERVAL = Duration.ofSeconds(1);
  private static final Duration AFTER_VERIFYING = Duration.ofSeconds(10);

  private final ReplicaContext context;
  private final Consensus consensus;
  private final Supervisor supervisor;
  private final Worker worker;
  private Map<Member, Long> behindBefore = Map.of();
  private long nextVerificationNanos = System.nanoTime();

  StalledFollowers(ReplicaContext context, Consensus consensus, Supervisor supervisor) {
    this.context = context;
    this.consensus = consensus;
    this.supervisor = supervisor;
    worker = new Worker("kv-stalls " + context.id());
  }

  void start() {
    worker.start(this::look);
  }

  @Override
  public void close() {
    worker.close();
  }

  private Duration look() throws IOException {
    Map<Member, Long> behind = new HashMap<>();
    long commitIndex = consensus.commitIndex();
    if (consensus.leader().isEmpty()) {
      survey();
    } else if (consensus.leadsFollowerThatLacks(commitIndex)) {
      ReplicaSurvey survey = survey();
      for (Member member : consensus.members()) {
        survey
            .statusOf(member)
            .filter(status -> status.isServing() && status.appliedIndex() < commitIndex)
            .ifPresent(status -> behind.put(member, status.appliedIndex()));
      }
    }
    Optional<Long> stalledAt =
        behind.entrySet().stream()
            .filter(behindBefore.entrySet()::contains)
            .map(Map.Entry::getValue)
            .min(Comparator.naturalOrder());
    behindBefore = behind;
    if (stalledAt.isPresent() && System.nanoTime() - nextVerificationNanos >= 0) {
      if (!context.log().closedSegmentsAreIntact(stalledAt.get() + 1)) {
        supervisor.restart("a segment of its log that a follower needs is damaged");
      }
      nextVerificationNanos = System.nanoTime() + AFTER_VERIFYING.toNanos();
    }
    return INTERVAL;
  }

  /** To the others, a member that was recovered alone is one that never votes or catches up. */
  private ReplicaSurvey survey() throws IOException {
    ReplicaSurvey survey = context.survey(consensus.members());
    if (context.directory().retireIfSucceeded(survey)) {
      supervisor.restart("its store has been replaced");
    }
    return survey;
  }
}
