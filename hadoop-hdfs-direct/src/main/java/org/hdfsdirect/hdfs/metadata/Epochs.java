package org.hdfsdirect.hdfs.metadata;

import java.util.List;

/**
 * A journal's two epochs, each the other's witness. Hadoop only ever raises them, and keeps the
 * writer's at or below the promised one.
 */
record Epochs(Epoch promised, Epoch writer) {
  static final Epochs NONE = new Epochs(Epoch.NONE, Epoch.NONE);

  /**
   * @param found the plain file's number, or {@link #UNKNOWN}
   * @param recorded the sidecar's number, or {@link #UNKNOWN}
   * @param touched whether the two differ and the file has been written or removed since
   */
  record Epoch(long found, long recorded, boolean touched, boolean near) {
    static final long UNKNOWN = -1;
    static final Epoch NONE = new Epoch(UNKNOWN, UNKNOWN, false, false);

    static Epoch of(Observation seen) {
      return new Epoch(
          seen.found().flatMap(Kind::number).orElse(UNKNOWN),
          seen.protection().map(Protection::latest).flatMap(Kind::number).orElse(UNKNOWN),
          seen.isTouched(),
          seen.isNear());
    }

    boolean rose() {
      return touched && found > recorded;
    }
  }

  static Epochs among(List<Observation> files) {
    return new Epochs(find(files, Kind.PROMISED_EPOCH), find(files, Kind.WRITER_EPOCH));
  }

  private static Epoch find(List<Observation> files, Kind kind) {
    return files.stream()
        .filter(seen -> seen.file().kind() == kind)
        .findFirst()
        .map(Epoch::of)
        .orElse(Epoch.NONE);
  }

  /** The highest epoch that may have been promised. Too high a promise only costs an election. */
  long safePromise() {
    return promised.touched()
        ? Math.max(
            Math.max(promised.recorded(), promised.found()), writer.rose() ? writer.found() : 0)
        : promised.recorded();
  }

  Evidence onPromised() {
    return promised.found() == safePromise() ? Evidence.FOR : Evidence.AGAINST;
  }

  /** Too high a writer's epoch can make a stale log win a recovery, and too low a good one lose. */
  Evidence onWriter() {
    if (promised.rose() && promised.recorded() != Epoch.UNKNOWN) {
      return writer.rose() && writer.found() <= promised.found() ? Evidence.FOR : Evidence.DOUBTFUL;
    }
    if (!writer.rose() || writer.found() > safePromise()) {
      return Evidence.AGAINST;
    }
    return writer.near() ? Evidence.DOUBTFUL : Evidence.FOR;
  }
}
