package org.hdfsdirect.hdfs.operator.dispute;

import java.util.List;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.jspecify.annotations.Nullable;

/**
 * The JSON of {@code direct inspect}.
 *
 * @param disputes only the blocks whose copies differ
 * @param problems what could not be compared
 * @param proofs one for each block, in the order of the file
 */
public record InspectionReport(
    int version,
    String path,
    int blocks,
    List<DisputedBlock> disputes,
    List<Problem> problems,
    List<BlockProof> proofs) {
  /** What a block's fingerprints prove of its live copies. */
  public enum ProofState {
    /** They are what the writer sent. */
    PROVEN,
    /** They are as a scrub once found them all. */
    UNCHANGED,
    UNPROVEN,
    /** The checksums of some copy are not those that it was written with. */
    FAILS
  }

  /**
   * One block or block group.
   *
   * @param since for one that is unchanged, since when
   * @param failingDataNodes those whose copies fail their fingerprints
   */
  public record BlockProof(
      String block, ProofState state, @Nullable String since, List<String> failingDataNodes) {}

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
