package org.hdfsdirect.hdfs.operator.dispute;

import java.util.List;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.jspecify.annotations.Nullable;

/**
 * The JSON of {@code direct inspect}.
 *
 * @param disputes only the blocks whose copies differ
 * @param problems what could not be compared
 */
public record InspectionReport(
    int version, String path, int blocks, List<DisputedBlock> disputes, List<Problem> problems) {

  /**
   * A block or block group whose copies differ.
   *
   * @param policy of erasure coding, or null for a replicated block
   * @param rangesLeftOut whether it has more ranges than are listed
   */
  public record DisputedBlock(
      String block, @Nullable String policy, List<Range> ranges, boolean rangesLeftOut) {}

  /**
   * Neighbouring bytes about which the holders split alike.
   *
   * @param inFile for an erasure-coded group, spans the cells of these rows
   * @param inBlock within each replica or internal block
   */
  public record Range(FileSpan inFile, FileSpan inBlock, List<Version> versions) {}

  /**
   * What some holders have in a range.
   *
   * @param index of the internal block, or null for a replicated block
   * @param evidence what speaks for it or against it, in words
   */
  public record Version(
      List<String> dataNodes,
      @Nullable Integer index,
      String sha256,
      boolean zeros,
      String evidence) {}

  /** Why something was not done for one block. */
  public record Problem(String block, String cause) {}
}
