package org.hdfsdirect.hdfs.history;

import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;

/**
 * The events that are yet to be written. The heals of one replica become one event for as long as
 * more keep coming, and so do its guesses. It does no I/O.
 */
final class PendingEvents {
  static final int MAX_EVENTS = 16_384;

  private static final Duration QUIET = Duration.ofSeconds(1);
  private static final Duration LONGEST_SUM = Duration.ofMinutes(1);

  @GuardedBy("this")
  private final Map<Object, EventProto> events = new LinkedHashMap<>();

  @GuardedBy("this")
  private long turnedAway;

  /**
   * @param turnedAway how many found no room
   */
  record Batch(List<EventProto> events, long turnedAway) {}

  synchronized void add(EventProto event) {
    Object key =
        isSummed(event)
            ? List.of(
                event.getKind(),
                event.getPoolId(),
                event.getBlockId(),
                event.getGenerationStamp(),
                event.getUser())
            : new Object();
    // Taken out and put in again, which keeps them in the order of their times.
    EventProto earlier = events.remove(key);
    if (events.size() >= MAX_EVENTS) {
      turnedAway++;
    } else {
      events.put(key, earlier == null ? event : sum(earlier, event));
    }
  }

  synchronized boolean hasDue(long nowMillis) {
    return events.values().stream().anyMatch(event -> isDue(event, nowMillis));
  }

  synchronized Batch takeDue(long nowMillis, boolean all) {
    List<EventProto> due = new ArrayList<>();
    events.values().removeIf(event -> (all || isDue(event, nowMillis)) && due.add(event));
    Batch batch = new Batch(due, turnedAway);
    turnedAway = 0;
    return batch;
  }

  static boolean isSummed(EventProto event) {
    return EventKind.HEAL.isOf(event) || EventKind.GUESS.isOf(event);
  }

  /** A clock that was set back must not hold an event up. */
  private static boolean isDue(EventProto event, long nowMillis) {
    return Math.abs(nowMillis - event.getTimeMillis()) >= QUIET.toMillis()
        || (event.hasBeganMillis() && nowMillis - event.getBeganMillis() >= LONGEST_SUM.toMillis());
  }

  private static EventProto sum(EventProto earlier, EventProto later) {
    Set<String> proofs = new TreeSet<>(earlier.getProofsList());
    proofs.addAll(later.getProofsList());
    EventProto.Builder sum =
        later.toBuilder()
            .setBeganMillis(
                earlier.hasBeganMillis() ? earlier.getBeganMillis() : earlier.getTimeMillis())
            .setStart(Math.min(earlier.getStart(), later.getStart()))
            .setEnd(Math.max(earlier.getEnd(), later.getEnd()))
            .setSectors(earlier.getSectors() + later.getSectors())
            .clearProofs()
            .addAllProofs(proofs);
    return (later.hasOutcome() ? sum.setOutcome(earlier.getOutcome() + later.getOutcome()) : sum)
        .build();
  }
}
