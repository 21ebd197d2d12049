package org.hdfsdirect.hdfs.operator.dispute;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The JSON of {@code direct resolve}.
 *
 * @param problems why a block is still in dispute, or could not be compared
 */
public record ResolutionReport(
    int version,
    String path,
    boolean dryRun,
    List<Change> changes,
    List<InspectionReport.Problem> problems) {

  /**
   * One replica that is rewritten.
   *
   * @param index of the internal block, or null for a replicated block
   * @param keptAs where that DataNode keeps the block file as it was; null in a dry run
   */
  public record Change(
      String block,
      String dataNode,
      @Nullable Integer index,
      long bytesReplaced,
      @Nullable String keptAs) {}
}
