package org.hdfsdirect.cluster.simulator.disk;

import static org.hdfsdirect.cluster.simulator.disk.FailingPages.PAGE_BYTES;

import com.google.common.collect.Iterables;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;

/** The names and contents that one file has had, from the last that is safe on. It does no I/O. */
final class FileHistory {
  private final List<Path> names = new ArrayList<>();
  private final List<byte[]> contents = new ArrayList<>(List.of(new byte[0]));
  private boolean present;

  void observe(Path name, byte[] bytes) {
    if (!name.equals(Iterables.getLast(names, null))) {
      names.add(name);
    }
    if (!Arrays.equals(Iterables.getLast(contents), bytes)) {
      contents.add(bytes);
    }
  }

  Path name() {
    return Iterables.getLast(names);
  }

  boolean isPresent() {
    return present;
  }

  void setPresent(boolean present) {
    this.present = present;
  }

  void syncBytes() {
    contents.subList(0, contents.size() - 1).clear();
  }

  void syncName() {
    names.subList(0, names.size() - 1).clear();
  }

  Path nameAfterCut(Random random, Consumer<String> onLoss) {
    if (names.size() == 1 || random.nextBoolean()) {
      return name();
    }
    onLoss.accept("lost their last rename");
    return names.get(names.size() - 2);
  }

  /** Only what lies beyond the synced length is torn or zeroed. The rest is old or new. */
  byte[] bytesAfterCut(Random random, Consumer<String> onLoss) {
    byte[] latest = Iterables.getLast(contents);
    byte[] caught = random.nextBoolean() ? latest : contents.get(random.nextInt(contents.size()));
    int safe = Math.min(caught.length, contents.get(0).length);
    int somewhere = random.nextInt(3) == 0 ? safe : random.nextInt(safe, caught.length + 1);
    byte[] left =
        switch (random.nextInt(5)) {
          case 0 -> Arrays.copyOf(caught, somewhere);
          case 1 -> Arrays.copyOf(Arrays.copyOf(caught, somewhere), Math.max(safe, latest.length));
          case 2 -> withPagesZeroed(caught, safe, random);
          default -> caught;
        };
    if (left.length < latest.length) {
      onLoss.accept("lost unsynced bytes");
    }
    int common = Math.min(left.length, latest.length);
    if (safe < common && !Arrays.equals(left, safe, common, latest, safe, common)) {
      onLoss.accept("had unsynced bytes zeroed");
    }
    return left;
  }

  /** A disk writes pages in any order. */
  private static byte[] withPagesZeroed(byte[] bytes, int from, Random random) {
    byte[] left = bytes.clone();
    for (int page = from - from % PAGE_BYTES; page < left.length; page += PAGE_BYTES) {
      if (random.nextBoolean()) {
        Arrays.fill(left, Math.max(from, page), Math.min(left.length, page + PAGE_BYTES), (byte) 0);
      }
    }
    return left;
  }
}
