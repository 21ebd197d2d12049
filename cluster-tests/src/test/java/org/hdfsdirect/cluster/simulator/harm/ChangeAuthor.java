package org.hdfsdirect.cluster.simulator.harm;

import java.lang.StackWalker.StackFrame;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * Who is changing a file, as the stack tells.
 *
 * @param where the innermost frames of the product, for the report
 */
record ChangeAuthor(Party party, String where) {
  private static final int FRAMES_NAMED = 10;

  enum Party {
    PRODUCT,
    /** Stock carries out a lease recovery or a truncate, at a length that we may have chosen. */
    RECOVERY,
    OTHER
  }

  static boolean isProduct(String className) {
    return className.startsWith("org.hdfsdirect.")
        && !className.startsWith("org.hdfsdirect.cluster.")
        && !className.startsWith("org.hdfsdirect.faults.");
  }

  /** The innermost frame of either kind decides, since hooks of ours surround stock's calls. */
  static ChangeAuthor ofThisThread(Predicate<String> isProduct) {
    List<StackFrame> frames =
        StackWalker.getInstance()
            .walk(
                all ->
                    all.filter(
                            frame ->
                                isProduct.test(frame.getClassName())
                                    || recovers(frame)
                                    || reopens(frame))
                        .limit(FRAMES_NAMED)
                        .toList());
    if (frames.isEmpty() || reopens(frames.get(0))) {
      return new ChangeAuthor(Party.OTHER, "");
    } else if (recovers(frames.get(0))) {
      return new ChangeAuthor(Party.RECOVERY, "a recovery");
    }
    return new ChangeAuthor(
        Party.PRODUCT,
        frames.stream()
            .map(frame -> frame.getClassName().replaceAll(".*\\.|\\$.*", ""))
            .distinct()
            .collect(Collectors.joining(" < ")));
  }

  /**
   * False where our code only wraps a write of stock's, or passes on the image that stock saves.
   */
  static boolean isTheProductItself(Predicate<String> isProduct) {
    return StackWalker.getInstance()
        .walk(
            all ->
                all.map(StackFrame::getClassName)
                    .filter(name -> !name.contains(".SummingImageOutput"))
                    .filter(isProduct.or(name -> name.startsWith("org.apache.hadoop.hdfs.")))
                    .findFirst())
        .filter(isProduct)
        .isPresent();
  }

  /** Stock reopens a replica for its writer, at the writer's stamp and length. We only look on. */
  private static boolean reopens(StackFrame frame) {
    return List.of("append", "recoverAppend", "recoverRbw", "recoverClose")
            .contains(frame.getMethodName())
        && frame.getClassName().endsWith("FsDatasetImpl");
  }

  private static boolean recovers(StackFrame frame) {
    return frame.getMethodName().equals("updateReplicaUnderRecovery")
        && frame.getClassName().endsWith("FsDatasetImpl");
  }
}
