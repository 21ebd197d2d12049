package org.hdfsdirect.hdfs.operator.events;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.hadoop.thirdparty.com.google.common.base.Strings;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.hdfs.operator.output.NodeEvent;
import org.hdfsdirect.hdfs.operator.output.ShownEvent;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.proto.EventProtos.EventCursorProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPageProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.PlacesProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.PlacesRequestProto;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;
import org.jspecify.annotations.Nullable;

/**
 * Merges the disks' histories by time. It holds one page of each, so its memory does not grow with
 * the number of events. Used from one thread.
 */
public final class EventFeed implements Closeable {
  private static final int THREADS = 32;
  private static final int MAX_SOURCES = 100_000;

  /** Shared out among the daemons, of which each may have a dozen disks. */
  private static final int EVENTS_HELD_PER_DISK = 10_000;

  private static final int MIN_PAGE_EVENTS = 8;
  private static final int EVENTS_PLACED_AT_ONCE = 2000;

  private final FunctionRaisingIOE<PlacesRequestProto, PlacesProto> nameNode;
  private final Consumer<ShownEvent> out;
  private final ExecutorService callers =
      DaemonThreads.pool("events command", THREADS, MAX_SOURCES);
  private final Map<String, Map<String, Lane>> lanesBySource = new HashMap<>();
  private final Set<List<String>> complaints = new HashSet<>();
  private final List<NodeEvent> unplaced = new ArrayList<>();

  /** One disk's history, as far as it has been fetched. */
  private static final class Lane {
    final Deque<NodeEvent> events = new ArrayDeque<>();
    EventSource source;
    EventCursorProto cursor = EventCursorProto.getDefaultInstance();
    boolean more;
    long dropped;
    @Nullable String failure;

    Lane(EventSource source) {
      this.source = source;
    }

    void take(EventPageProto page) {
      NodeEvent.allOn(page, source.id(), source.label()).forEach(events::add);
      cursor = page.getCursor();
      more = page.getMore();
      dropped += page.getDropped();
      failure = page.hasFailure() ? page.getFailure() : null;
    }

    /** Until it has an event, or is at its end. */
    void refill(EventQueryProto query) {
      while (events.isEmpty() && more) {
        more = false;
        try {
          source
              .query()
              .apply(query.toBuilder().addCursors(cursor).build())
              .getPagesList()
              .forEach(this::take);
        } catch (IOException unreachable) {
          failure = FailureText.describe(unreachable);
        }
      }
    }
  }

  public EventFeed(
      FunctionRaisingIOE<PlacesRequestProto, PlacesProto> nameNode, Consumer<ShownEvent> out) {
    this.nameNode = nameNode;
    this.out = out;
  }

  /**
   * Hands on what has happened since the last round. Returns false if some of it could not be had.
   *
   * @param isWanted judges an event by its file
   */
  public boolean round(
      List<EventSource> sources, EventQueryProto filter, Predicate<PlacesProto.Place> isWanted)
      throws IOException {
    EventQueryProto query =
        filter.toBuilder()
            .setLimit(Math.max(MIN_PAGE_EVENTS, EVENTS_HELD_PER_DISK / Math.max(1, sources.size())))
            .build();
    List<CompletableFuture<Optional<String>>> calls = new ArrayList<>();
    for (EventSource source : sources) {
      Map<String, Lane> lanes = lanesBySource.computeIfAbsent(source.id(), any -> new TreeMap<>());
      calls.add(CompletableFuture.supplyAsync(() -> begin(source, lanes, query), callers));
    }
    Queue<Lane> oldestFirst =
        new PriorityQueue<>(
            Comparator.comparingLong(lane -> lane.events.getFirst().event().getTimeMillis()));
    for (int index = 0; index < sources.size(); index++) {
      EventSource source = sources.get(index);
      complain(source, "", calls.get(index).join().orElse(null));
      for (Lane lane : Objects.requireNonNull(lanesBySource.get(source.id())).values()) {
        enqueue(lane, oldestFirst);
      }
    }
    for (Lane lane = oldestFirst.poll(); lane != null; lane = oldestFirst.poll()) {
      unplaced.add(lane.events.removeFirst());
      lane.refill(query);
      if (unplaced.size() == EVENTS_PLACED_AT_ONCE || lane.dropped > 0) {
        handOn(isWanted);
      }
      enqueue(lane, oldestFirst);
    }
    handOn(isWanted);
    return complaints.isEmpty();
  }

  @Override
  public void close() {
    callers.shutdownNow();
  }

  /** Returns why the daemon gave nothing. A stock one has nothing to give. */
  private static Optional<String> begin(
      EventSource source, Map<String, Lane> lanes, EventQueryProto query) {
    EventQueryProto.Builder all = query.toBuilder().setOtherDisks(true);
    for (Lane lane : lanes.values()) {
      lane.source = source;
      all.addCursors(lane.cursor);
    }
    try {
      for (EventPageProto page : source.query().apply(all.build()).getPagesList()) {
        Lane lane = lanes.computeIfAbsent(page.getCursor().getDisk(), any -> new Lane(source));
        lane.take(page);
        lane.refill(query);
      }
      return Optional.empty();
    } catch (IOException failure) {
      return FailureText.meansStock(failure)
          ? Optional.empty()
          : Optional.of(FailureText.ofNewCall(failure));
    }
  }

  private void enqueue(Lane lane, Queue<Lane> oldestFirst) {
    String disk = lane.cursor.getDisk();
    if (lane.dropped > 0) {
      out.accept(
          ShownEvent.notice(
              ShownEvent.DROPPED,
              lane.source.label(),
              disk,
              "its history has dropped "
                  + Wording.count(lane.dropped, "event")
                  + ", which may be of any file"));
      lane.dropped = 0;
    }
    if (lane.events.isEmpty()) {
      complain(lane.source, disk, lane.failure);
    } else {
      oldestFirst.add(lane);
    }
  }

  /** Once, until it has been well again. */
  private void complain(EventSource source, String disk, @Nullable String failure) {
    if (failure == null) {
      complaints.remove(List.of(source.id(), disk));
    } else if (complaints.add(List.of(source.id(), disk))) {
      out.accept(
          ShownEvent.notice(
              ShownEvent.UNAVAILABLE, source.label(), Strings.emptyToNull(disk), failure));
    }
  }

  private void handOn(Predicate<PlacesProto.Place> isWanted) throws IOException {
    if (unplaced.isEmpty()) {
      return;
    }
    PlacesProto places =
        nameNode.apply(
            PlacesRequestProto.newBuilder()
                .addAllReplicas(unplaced.stream().map(NodeEvent::replica).toList())
                .build());
    for (int index = 0; index < unplaced.size(); index++) {
      if (isWanted.test(places.getPlaces(index))) {
        out.accept(unplaced.get(index).shown(places.getPlaces(index)));
      }
    }
    unplaced.clear();
  }
}
