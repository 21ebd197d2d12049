package org.hdfsdirect.hdfs.history;

import java.nio.file.Path;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;
import org.hdfsdirect.hdfs.proto.EventProtos.EventCursorProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPageProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPagesProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;

/** One daemon's histories, by the roots of their volumes or storage directories. */
public final class EventHistories {
  private static final long MAX_FILE_BYTES = 16 << 20;

  private final LongSupplier clockMillis;
  private final Map<Path, EventHistory> byRoot = new ConcurrentHashMap<>();

  public EventHistories(LongSupplier clockMillis) {
    this.clockMillis = clockMillis;
  }

  /** Does no I/O. */
  public EventHistory on(Path root) {
    return byRoot.computeIfAbsent(
        normal(root), path -> new EventHistory(path, MAX_FILE_BYTES, clockMillis));
  }

  /** A page of each of these disks that the query asks for. It can name no other. */
  public EventPagesProto answer(EventQueryProto query, Collection<Path> roots) {
    EventPagesProto.Builder answer = EventPagesProto.newBuilder();
    for (Path root : roots) {
      OptionalLong after =
          query.getCursorsList().stream()
              .filter(cursor -> cursor.getDisk().equals(normal(root).toString()))
              .mapToLong(EventCursorProto::getAfter)
              .findAny();
      if (after.isPresent() || query.getOtherDisks() || query.getCursorsCount() == 0) {
        answer.addPages(on(root).page(query, after));
      }
    }
    return answer.build();
  }

  /**
   * The latest events of all these disks together that concern a pool, each on a page of its own.
   */
  public List<EventPageProto> recent(Collection<Path> roots, String poolId, int limit) {
    return roots.stream()
        .map(root -> on(root).recent())
        .flatMap(
            page ->
                page.getEventsList().stream()
                    .filter(event -> !event.hasPoolId() || event.getPoolId().equals(poolId))
                    .map(event -> page.toBuilder().clearEvents().addEvents(event).build()))
        .sorted(Comparator.comparingLong(page -> -page.getEvents(0).getTimeMillis()))
        .limit(limit)
        .toList();
  }

  public static Path normal(Path root) {
    return root.toAbsolutePath().normalize();
  }
}
