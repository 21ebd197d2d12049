package org.hdfsdirect.kv.store;

import java.util.List;
import java.util.stream.Stream;
import org.hdfsdirect.kv.data.Codec;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.RangeSet;

/**
 * The fences that the flushed database may not know of yet.
 *
 * @param floorIndex the database was once flushed this far, so it is broken if it opens with less
 * @param lastSerial the number of the last fence; those before it count down from there
 */
record FenceJournal(long floorIndex, long lastSerial, List<RangeSet> fences) {
  static final FenceJournal EMPTY = new FenceJournal(Position.START.index(), 0, List.of());

  static final Codec<FenceJournal> CODEC =
      new Codec<>(
          (out, journal) ->
              out.number(journal.floorIndex)
                  .number(journal.lastSerial)
                  .list(RangeSet.CODEC, journal.fences),
          in -> new FenceJournal(in.number(), in.number(), in.list(RangeSet.CODEC)));

  FenceJournal plus(RangeSet fence) {
    return new FenceJournal(
        floorIndex, lastSerial + 1, Stream.concat(fences.stream(), Stream.of(fence)).toList());
  }

  boolean continues(long serial) {
    return serial <= lastSerial && lastSerial - serial <= fences.size();
  }

  List<RangeSet> after(long serial) {
    return fences.subList(fences.size() - (int) (lastSerial - serial), fences.size());
  }
}
