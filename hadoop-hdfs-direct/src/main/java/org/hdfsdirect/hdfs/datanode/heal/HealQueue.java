package org.hdfsdirect.hdfs.datanode.heal;

import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;

/**
 * The fixes that wait to be written, within a bound on their memory. Until then they also answer
 * readers, so that a sector is mended once.
 */
public final class HealQueue {
  private final long maxBytes;
  private final Map<Target, NavigableMap<Long, SectorFix>> fixes = new LinkedHashMap<>();
  private final RecentHeals recent = new RecentHeals();
  private long heldBytes;
  private long heldSectors;

  public HealQueue(long maxBytes) {
    this.maxBytes = maxBytes;
  }

  /** Returns false, taking none of them, if the queue is full. */
  public synchronized boolean offer(Target target, List<SectorFix> more) {
    long moreBytes = 0;
    for (SectorFix fix : more) {
      moreBytes += fix.heapBytes();
    }
    if (heldBytes + moreBytes > maxBytes) {
      return false;
    }
    add(target, more);
    return true;
  }

  /** Ignores the bound, for callers that go on to heal the replica themselves. */
  public synchronized void add(Target target, List<SectorFix> more) {
    if (more.isEmpty()) {
      return;
    }
    NavigableMap<Long, SectorFix> held = fixes.computeIfAbsent(target, key -> new TreeMap<>());
    for (SectorFix fix : more) {
      if (held.putIfAbsent(fix.offset(), fix) == null) {
        heldBytes += fix.heapBytes();
        heldSectors++;
      }
    }
  }

  public synchronized List<SectorFix> within(Target target, ByteRange range) {
    NavigableMap<Long, SectorFix> held = fixes.get(target);
    return held == null ? List.of() : List.copyOf(held.subMap(range.start(), range.end()).values());
  }

  /** The sectors, counted from the range's start, whose fixes have left the queue since then. */
  public synchronized BitSet healedSince(long sinceNanos, Target target, ByteRange range) {
    return recent.since(sinceNanos, target, range);
  }

  public synchronized long sectors() {
    return heldSectors;
  }

  synchronized List<Target> targets() {
    return List.copyOf(fixes.keySet());
  }

  synchronized void remove(Target target, List<SectorFix> done) {
    NavigableMap<Long, SectorFix> held = fixes.getOrDefault(target, new TreeMap<>());
    for (SectorFix fix : done) {
      SectorFix removed = held.remove(fix.offset());
      if (removed != null) {
        heldBytes -= removed.heapBytes();
        heldSectors--;
      }
    }
    if (held.isEmpty()) {
      fixes.remove(target);
    }
    recent.add(target, done);
  }

  /** The replica that fixes belong to, and the layout under which their checksums were made. */
  public record Target(StoredReplica replica, SectorLayout layout) {
    public static Target of(OpenReplica replica) {
      return new Target(replica.stored(), replica.layout());
    }
  }
}
