package org.hdfsdirect.faults.inject;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/** Damage that was done: what was hit, whether it has healed, and the way back. */
public final class Injection {
  private final List<FileHits> damage;

  Injection(List<FileHits> damage) {
    this.damage = List.copyOf(damage);
  }

  /** Every change, file by file, in ascending order. Zeroing a page of zeros is no hit. */
  public Stream<Hit> hits() {
    return damage.stream().flatMap(hits -> StreamSupport.stream(hits.spliterator(), false));
  }

  /** How many bits changed in all. */
  public long bitsFlipped() {
    return hits().mapToLong(Hit::bitsFlipped).sum();
  }

  /** The files that were hit at least once. */
  public List<Path> files() {
    return damage.stream().map(FileHits::file).toList();
  }

  /** Those of {@link #files} that are gone, or lack their original bytes at some hit. */
  public List<Path> stillDamaged() throws IOException {
    List<Path> files = new ArrayList<>();
    for (FileHits hits : damage) {
      if (!hits.isHealed()) {
        files.add(hits.file());
      }
    }
    return files;
  }

  /**
   * Puts the original bytes back wherever the damaged ones still stand. What has been healed,
   * rewritten or deleted since is left alone. Undo overlapping injections newest first.
   *
   * @return the number of hits restored
   */
  public long undo() throws IOException {
    long restored = 0;
    for (FileHits hits : damage) {
      restored += hits.undo();
    }
    return restored;
  }

  void apply() throws IOException {
    for (FileHits hits : damage) {
      hits.apply();
    }
  }

  List<FileHits> damage() {
    return damage;
  }
}
