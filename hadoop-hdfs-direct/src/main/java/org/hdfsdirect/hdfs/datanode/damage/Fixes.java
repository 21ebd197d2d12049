package org.hdfsdirect.hdfs.datanode.damage;

import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;

/**
 * One replica's mended sectors. Until they are written they answer readers, so that a sector is
 * mended once. Afterwards it remembers where they were.
 */
public final class Fixes {
  /** A page that keeps going bad is soon among the first few of a heal, or alone in it. */
  private static final int PAGES_NOTED_PER_HEAL = 4;

  private static final int MAX_PAGES_NOTED = 16;
  private static final Duration PAGES_REMEMBERED = Duration.ofDays(1);

  private final Map<HealTarget, NavigableMap<Long, SectorFix>> waiting = new LinkedHashMap<>();
  private final Map<Long, Integer> healsByPage = new LinkedHashMap<>();
  private long heapBytes;
  private int sectors;
  private long writtenNanos;
  private ByteRange written = new ByteRange(Long.MAX_VALUE, 0);

  public void add(HealTarget target, List<SectorFix> more) {
    if (more.isEmpty()) {
      return;
    }
    NavigableMap<Long, SectorFix> held = waiting.computeIfAbsent(target, any -> new TreeMap<>());
    for (SectorFix fix : more) {
      if (held.putIfAbsent(fix.offset(), fix) == null) {
        heapBytes += fix.heapBytes();
        sectors++;
      }
    }
  }

  public List<SectorFix> within(HealTarget target, ByteRange range, int limit) {
    NavigableMap<Long, SectorFix> held = waiting.get(target);
    if (held == null) {
      return List.of();
    }
    // A stream would first count the whole range.
    List<SectorFix> found = new ArrayList<>(0);
    for (SectorFix fix : held.subMap(range.start(), range.end()).values()) {
      if (found.size() == limit) {
        break;
      }
      found.add(fix);
    }
    return found;
  }

  public Optional<HealTarget> oldestTarget() {
    return waiting.keySet().stream().findFirst();
  }

  /** Whoever read a sector here before then may find it good now, which is no new damage. */
  public Optional<ByteRange> writtenSince(long nanos) {
    return writtenNanos >= nanos ? Optional.of(written) : Optional.empty();
  }

  /** For fixes in order, whether or not they reached the disk. */
  void remove(HealTarget target, List<SectorFix> done, long nowNanos) {
    NavigableMap<Long, SectorFix> held = waiting.getOrDefault(target, new TreeMap<>());
    for (SectorFix fix : done) {
      SectorFix removed = held.remove(fix.offset());
      if (removed != null) {
        heapBytes -= removed.heapBytes();
        sectors--;
      }
      written =
          new ByteRange(
              Math.min(written.start(), fix.offset()), Math.max(written.end(), fix.offset() + 1));
    }
    if (held.isEmpty()) {
      waiting.remove(target);
    }
    if (nowNanos - writtenNanos > PAGES_REMEMBERED.toNanos()) {
      forgetHeals();
    }
    writtenNanos = nowNanos;
  }

  /** Returns how often the worst of these pages has now been healed of late. */
  int countHeals(List<SectorFix> healed) {
    // A good re-read may only mean a fault on the way from the disk.
    List<Long> pages =
        healed.stream()
            .filter(fix -> fix.rung() != Rung.REREAD)
            .map(fix -> fix.offset() / ReplicaFile.PAGE_BYTES)
            .distinct()
            .toList();
    int most = 0;
    for (int at = 0; at < pages.size(); at++) {
      Integer before = healsByPage.remove(pages.get(at));
      if (before != null || at < PAGES_NOTED_PER_HEAL) {
        int heals = before == null ? 1 : before + 1;
        healsByPage.put(pages.get(at), heals);
        most = Math.max(most, heals);
      }
    }
    while (healsByPage.size() > MAX_PAGES_NOTED) {
      healsByPage.remove(healsByPage.keySet().iterator().next());
    }
    return most;
  }

  void forgetHeals() {
    healsByPage.clear();
  }

  long heapBytes() {
    return heapBytes;
  }

  int sectors() {
    return sectors;
  }
}
