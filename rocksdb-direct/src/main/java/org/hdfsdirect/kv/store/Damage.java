package org.hdfsdirect.kv.store;

import java.util.List;
import org.hdfsdirect.kv.data.Codec;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.RangeSet;

/**
 * The keys that a replica cannot vouch for.
 *
 * @param serial the number of the last fence that is counted in
 */
record Damage(long serial, RangeSet ranges) {
  static final Damage NONE = new Damage(0, RangeSet.EMPTY);

  static final Codec<Damage> CODEC =
      new Codec<>(
          (out, damage) -> out.number(damage.serial).value(RangeSet.CODEC, damage.ranges),
          in -> new Damage(in.number(), in.value(RangeSet.CODEC)));

  Damage minus(RangeSet decided) {
    return new Damage(serial, ranges.minus(decided));
  }

  Damage updatedFrom(FenceJournal journal) {
    List<KeyRange> later =
        journal.after(serial).stream().flatMap(fence -> fence.ranges().stream()).toList();
    return new Damage(journal.lastSerial(), ranges.plus(new RangeSet(later)));
  }
}
