package org.hdfsdirect.hdfs.datanode.compare;

/**
 * What came of comparing a replica. The two parts are independent: some bytes can be corrected
 * while others stay in dispute, or cannot be had from a peer.
 *
 * @param agreement how it stands to the other copies afterwards
 * @param corrected whether outvoted bytes have been rewritten: its own, or at its word a peer's
 */
public record ComparisonResult(Agreement agreement, boolean corrected) {
  public static final ComparisonResult NOT_DUE = new ComparisonResult(Agreement.NOT_DUE, false);

  /** The sum of this comparison and a later one. */
  public ComparisonResult followedBy(ComparisonResult later) {
    // While a peer rewrites its block, that block cannot be compared.
    boolean stands = agreement.isDisagreement() && later.agreement.lacksACopy();
    boolean peerCorrected =
        agreement == Agreement.AWAITS_PEER && later.agreement == Agreement.AGREES;
    return new ComparisonResult(
        stands ? agreement : later.agreement, corrected || later.corrected || peerCorrected);
  }
}
