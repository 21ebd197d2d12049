package org.hdfsdirect.faults.inject;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Damages files in place, as a failing medium would: modification times do not change. The same
 * seed, calls and files give the same damage. Not safe for use by several threads.
 */
public final class Injector {
  private final SplittableRandom random;

  public Injector(long seed) {
    this.random = new SplittableRandom(seed);
  }

  /** Deals the fault to each of the files. */
  public Injection inject(Fault fault, Path... files) throws IOException {
    return inject(fault, List.of(files));
  }

  /**
   * Deals the fault to each of the files; {@link Target} finds them in a directory.
   *
   * @throws IllegalArgumentException if the fault names a place beyond the end of a file, in which
   *     case no file has been changed
   */
  public Injection inject(Fault fault, Collection<Path> files) throws IOException {
    Injection injection = plan(fault, files);
    injection.apply();
    return injection;
  }

  Injection plan(Fault fault, Collection<Path> files) throws IOException {
    List<FileHits> planned = new ArrayList<>();
    for (Path file : files.stream().distinct().toList()) {
      try (FileWindow window = FileWindow.forReading(file)) {
        FileHits hits = fault.plan(window, random.split());
        if (!hits.isEmpty()) {
          planned.add(hits);
        }
      }
    }
    return new Injection(planned);
  }
}
