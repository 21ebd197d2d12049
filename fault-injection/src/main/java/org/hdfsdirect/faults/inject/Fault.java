package org.hdfsdirect.faults.inject;

import java.io.IOException;
import java.util.Arrays;
import java.util.PrimitiveIterator;
import java.util.SplittableRandom;
import java.util.function.BiFunction;
import java.util.stream.LongStream;

/** A kind of damage, which an {@link Injector} deals to each file that it is given. */
public final class Fault {
  /** The unit in which flash fails. Page {@code n} starts at byte {@code n * PAGE_BYTES}. */
  public static final int PAGE_BYTES = 4096;

  /** What a truncation cuts off is held in memory, to undo it. */
  private static final int MAX_TRUNCATED_BYTES = 1 << 30;

  private interface Planner {
    void plan(FileWindow file, SplittableRandom random, FileHits.Builder hits) throws IOException;
  }

  /** Picks ascending, distinct positions below a count. */
  private interface Picker extends BiFunction<Long, SplittableRandom, LongStream> {}

  private final Planner planner;

  private Fault(Planner planner) {
    this.planner = planner;
  }

  /** Flips each bit independently, with the chance {@code uber}. */
  public static Fault flips(double uber) {
    return flipping(atRate("the UBER", uber));
  }

  /** Flips these bits. Bit {@code 8 * n + k} is the one of value {@code 1 << k} in byte n. */
  public static Fault bits(long... bitOffsets) {
    return flipping(exactly("bit", bitOffsets));
  }

  /** Fills these pages with zeros. */
  public static Fault zeroedPages(long... pages) {
    return replacingPages(exactly("page", pages), false);
  }

  /** Fills each page with zeros independently, with the given chance. */
  public static Fault zeroedPagesAtRate(double chance) {
    return replacingPages(atRate("the page rate", chance), false);
  }

  /** Fills these pages with random bytes. */
  public static Fault garbledPages(long... pages) {
    return replacingPages(exactly("page", pages), true);
  }

  /** Fills each page with random bytes independently, with the given chance. */
  public static Fault garbledPagesAtRate(double chance) {
    return replacingPages(atRate("the page rate", chance), true);
  }

  /** Writes these bytes over those at the offset, which must all lie inside the file. */
  public static Fault overwrite(long offsetBytes, byte[] bytes) {
    requireNotNegative("the offset", offsetBytes);
    byte[] damaged = bytes.clone();
    return new Fault(
        (file, random, hits) -> {
          requireBelow("byte", offsetBytes + damaged.length - 1, file.lengthBytes());
          hits.add(offsetBytes, file.read(offsetBytes, damaged.length), damaged);
        });
  }

  /** Cuts a longer file down to this length, by at most 1 GiB. */
  public static Fault truncation(long lengthBytes) {
    requireNotNegative("the length", lengthBytes);
    return new Fault(
        (file, random, hits) -> {
          long cutBytes = Math.max(0, file.lengthBytes() - lengthBytes);
          if (cutBytes > MAX_TRUNCATED_BYTES) {
            throw new IllegalArgumentException("cannot undo cutting off more than 1 GiB");
          }
          hits.add(lengthBytes, file.read(lengthBytes, (int) cutBytes), new byte[0]);
        });
  }

  /** Works out the damage without doing it. */
  FileHits plan(FileWindow file, SplittableRandom random) throws IOException {
    FileHits.Builder hits = new FileHits.Builder(file.file());
    try {
      planner.plan(file, random, hits);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(file.file() + ": " + e.getMessage(), e);
    }
    return hits.build();
  }

  private static Fault flipping(Picker picker) {
    return new Fault(
        (file, random, hits) -> {
          PrimitiveIterator.OfLong bits = picker.apply(file.lengthBytes() * 8, random).iterator();
          long bit = bits.hasNext() ? bits.nextLong() : -1;
          while (bit >= 0) {
            long offsetBytes = bit / 8;
            byte[] original = file.read(offsetBytes, 1);
            int damaged = original[0];
            while (bit >= 0 && bit / 8 == offsetBytes) {
              damaged ^= 1 << (bit % 8);
              bit = bits.hasNext() ? bits.nextLong() : -1;
            }
            hits.add(offsetBytes, original, new byte[] {(byte) damaged});
          }
        });
  }

  private static Fault replacingPages(Picker picker, boolean garble) {
    return new Fault(
        (file, random, hits) -> {
          long lengthBytes = file.lengthBytes();
          long pages = (lengthBytes + PAGE_BYTES - 1) / PAGE_BYTES;
          for (long page : picker.apply(pages, random).toArray()) {
            long offsetBytes = page * PAGE_BYTES;
            byte[] damaged = new byte[(int) Math.min(PAGE_BYTES, lengthBytes - offsetBytes)];
            if (garble) {
              random.nextBytes(damaged);
            }
            hits.add(offsetBytes, file.read(offsetBytes, damaged.length), damaged);
          }
        });
  }

  /** Draws the gaps between hits, which are geometric, so the cost is per hit and not per bit. */
  private static Picker atRate(String what, double chance) {
    if (!(chance >= 0 && chance <= 1)) {
      throw new IllegalArgumentException(what + " must be from 0 to 1, not " + chance);
    }
    if (chance == 0) {
      return (count, random) -> LongStream.empty();
    }
    double logMiss = Math.log1p(-chance);
    return (count, random) ->
        LongStream.iterate(
                -1,
                position -> position < count,
                position -> {
                  double gap = Math.log(1 - random.nextDouble()) / logMiss;
                  return position + 1 + (long) Math.min(gap, (double) count);
                })
            .skip(1);
  }

  private static Picker exactly(String unit, long[] positions) {
    long[] ascending = Arrays.stream(positions).sorted().distinct().toArray();
    Arrays.stream(ascending).forEach(position -> requireNotNegative("a " + unit, position));
    return (count, random) -> {
      Arrays.stream(ascending).forEach(position -> requireBelow(unit, position, count));
      return Arrays.stream(ascending);
    };
  }

  private static void requireNotNegative(String what, long value) {
    if (value < 0) {
      throw new IllegalArgumentException(what + " must not be negative: " + value);
    }
  }

  private static void requireBelow(String unit, long position, long count) {
    if (position >= count) {
      throw new IllegalArgumentException(
          "there is no " + unit + " " + position + " in a file of " + count + " " + unit + "s");
    }
  }
}
