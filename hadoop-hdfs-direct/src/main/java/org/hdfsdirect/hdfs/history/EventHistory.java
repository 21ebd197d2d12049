package org.hdfsdirect.hdfs.history;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.hdfs.proto.EventProtos.EventCursorProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPageProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The events of one disk. Each has the next number, whether or not it reaches the file and stays
 * there, so a reader can tell how many were dropped. It is never worth a failure of the repair that
 * it tells of.
 */
public final class EventHistory {
  public static final String NAME = ".direct-events";
  public static final int MAX_PAGE_EVENTS = 4096;

  private static final Logger LOG = LoggerFactory.getLogger(EventHistory.class);
  private static final int RECENT_EVENTS = 10;

  /** Bounds the time for which a query holds one of the daemon's few RPC handlers. */
  private static final int MAX_PAGE_LINES = 50_000;

  private static final Duration LONGEST_WAIT = Duration.ofSeconds(2);

  private final Path root;
  private final RollingLog log;
  private final LongSupplier clockMillis;
  private final PendingEvents pending = new PendingEvents();

  /** Held for all I/O, so a disk that hangs takes one thread and no more. */
  private final ReentrantLock io = new ReentrantLock();

  private boolean loaded;
  private long lastNumber;
  private boolean mayEndInATornLine;
  private volatile List<EventProto> recent = List.of();

  public EventHistory(Path root, long maxFileBytes, LongSupplier clockMillis) {
    this.root = root;
    this.clockMillis = clockMillis;
    log = new RollingLog(root.resolve(NAME), maxFileBytes);
  }

  /** Does no I/O. */
  public void add(EventProto.Builder event) {
    pending.add(event.setTimeMillis(clockMillis.getAsLong()).build());
  }

  public boolean isUnsaved() {
    return pending.hasDue(clockMillis.getAsLong());
  }

  /**
   * Returns the bytes written.
   *
   * @param all also the sums that may still grow
   */
  public long save(boolean all) throws IOException {
    return withFiles(() -> write(pending.takeDue(clockMillis.getAsLong(), all)));
  }

  public Optional<EventProto> find(long number) throws IOException {
    return withFiles(
        () -> {
          try (EventScan scan = new EventScan(log, number - 1)) {
            Optional<EventLine> line = scan.next().filter(found -> found.number() == number);
            return line.isPresent() ? Optional.of(line.get().event()) : Optional.empty();
          }
        });
  }

  /** Whether a later event than the one with that number fits. */
  public boolean hasAfter(long number, Predicate<EventProto> which) throws IOException {
    return withFiles(
        () -> {
          try (EventScan scan = new EventScan(log, number)) {
            for (var line = scan.next(); line.isPresent(); line = scan.next()) {
              if (which.test(line.get().event())) {
                return true;
              }
            }
            return false;
          }
        });
  }

  /** The last few. Once they have been read, it does no I/O. */
  EventPageProto recent() {
    EventPageProto.Builder page = pageAfter(0);
    if (recent.isEmpty() && !io.isLocked()) {
      try {
        withFiles(() -> true);
      } catch (IOException failure) {
        LOG.debug("Cannot read {}", log.file(), failure);
      }
    }
    return page.addAllEvents(recent).build();
  }

  /** A first page also has what is not yet due, so that it shows the work of the last command. */
  EventPageProto page(EventQueryProto query, OptionalLong after) {
    try {
      return withFiles(
          () -> {
            if (after.isEmpty()) {
              saveQuietly();
            }
            // The numbers begin anew if the files were deleted while the daemon was down.
            return read(query, after.orElse(0) > lastNumber ? 0 : after.orElse(0));
          });
    } catch (IOException failure) {
      return pageAfter(after.orElse(0)).setFailure(FailureText.describe(failure)).build();
    }
  }

  public void saveQuietly() {
    try {
      save(true);
    } catch (IOException failure) {
      LOG.warn("Cannot write to {}: {}", log.file(), failure.toString());
    }
  }

  private EventPageProto read(EventQueryProto query, long after) throws IOException {
    EventPageProto.Builder page = pageAfter(lastNumber);
    if (after == lastNumber) {
      return page.build();
    }
    Set<Long> blocks = new HashSet<>(query.getBlockIdsList());
    int limit = Math.max(1, Math.min(MAX_PAGE_EVENTS, query.getLimit()));
    long reached = after;
    try (EventScan scan = new EventScan(log, after)) {
      for (int lines = 0; lines < MAX_PAGE_LINES && page.getEventsCount() < limit; lines++) {
        EventLine line = scan.next().orElse(null);
        if (line == null) {
          return page.setDropped(page.getDropped() + Math.max(0, lastNumber - reached)).build();
        }
        // What is missing came before this line, and so is of no interest if this one is too old.
        if (line.number() > reached + 1 && line.event().getTimeMillis() >= query.getSinceMillis()) {
          page.setDropped(page.getDropped() + line.number() - reached - 1);
        }
        reached = Math.max(reached, line.number());
        if (!query.getOnlyBlocks() || isAmong(line.blockId(), blocks)) {
          Optional.of(line.event()).filter(event -> fits(event, query)).ifPresent(page::addEvents);
        }
      }
    }
    page.getCursorBuilder().setAfter(reached);
    return page.setMore(reached < lastNumber).build();
  }

  private static boolean fits(EventProto event, EventQueryProto query) {
    return event.getTimeMillis() >= query.getSinceMillis()
        && (!event.hasPoolId() || event.getPoolId().equals(query.getPoolId()));
  }

  private static boolean isAmong(OptionalLong blockId, Set<Long> blocks) {
    long id = blockId.orElse(0);
    return blockId.isPresent()
        && (blocks.contains(id)
            || (id < 0 && blocks.contains(id & ~HdfsServerConstants.BLOCK_GROUP_INDEX_MASK)));
  }

  private long write(PendingEvents.Batch batch) throws IOException {
    lastNumber += batch.turnedAway();
    if (batch.events().isEmpty()) {
      return 0;
    }
    StringBuilder lines = new StringBuilder(mayEndInATornLine ? "\n" : "");
    List<EventProto> latest = new ArrayList<>(recent);
    for (EventProto unnumbered : batch.events()) {
      EventProto event = unnumbered.toBuilder().setNumber(++lastNumber).build();
      lines.append(EventLine.of(event));
      latest.add(event);
      if (PendingEvents.isSummed(event)) {
        LOG.info(
            "Healed {} sectors of {}:blk_{}_{} on {} within [{}, {}), by {}{}",
            event.getSectors(),
            event.getPoolId(),
            event.getBlockId(),
            event.getGenerationStamp(),
            root,
            event.getStart(),
            event.getEnd(),
            String.join(", ", event.getProofsList()),
            EventKind.GUESS.isOf(event) ? ", which is a guess" : "");
      }
    }
    mayEndInATornLine = true;
    log.append(lines);
    mayEndInATornLine = false;
    recent = List.copyOf(latest.subList(Math.max(0, latest.size() - RECENT_EVENTS), latest.size()));
    return lines.length();
  }

  private void load() throws IOException {
    lastNumber = EventScan.lastNumberIn(log);
    mayEndInATornLine = Files.exists(log.file());
    List<EventProto> latest = new ArrayList<>();
    try (EventScan scan = new EventScan(log, lastNumber - RECENT_EVENTS)) {
      for (var line = scan.next(); line.isPresent(); line = scan.next()) {
        latest.add(line.get().event());
      }
    }
    recent = latest;
    loaded = true;
  }

  private EventPageProto.Builder pageAfter(long number) {
    return EventPageProto.newBuilder()
        .setCursor(EventCursorProto.newBuilder().setDisk(root.toString()).setAfter(number));
  }

  private <T> T withFiles(CallableRaisingIOE<T> work) throws IOException {
    try {
      if (!io.tryLock(LONGEST_WAIT.toMillis(), TimeUnit.MILLISECONDS)) {
        throw new IOException(log.file() + " is busy, or its disk hangs");
      }
    } catch (InterruptedException stopping) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted while waiting for " + log.file());
    }
    try {
      if (!loaded) {
        load();
      }
      return work.apply();
    } finally {
      io.unlock();
    }
  }
}
