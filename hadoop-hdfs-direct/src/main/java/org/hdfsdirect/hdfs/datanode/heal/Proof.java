package org.hdfsdirect.hdfs.datanode.heal;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;

/**
 * What entitles {@link ReplicaDoor} to change a replica's files. docs/what-changes.md has the
 * rules. A majority is not among them: HDFS makes copies from each other, so they can agree on
 * wrong bytes.
 */
public sealed interface Proof {
  /**
   * Sectors that fail on disk, with bytes that pass a stored checksum. Some may be guesses.
   *
   * @param supplier the user who brought the bytes from outside the cluster
   */
  record Mended(SectorLayout layout, List<SectorFix> fixes, Optional<String> supplier)
      implements Proof {
    public Mended {
      for (SectorFix fix : fixes) {
        if (layout.crc().of(fix.data()) != fix.checksum()) {
          throw new IllegalArgumentException("The fix at " + fix.offset() + " fails its checksum");
        }
      }
    }
  }

  /**
   * A .meta header that stored checksums prove, or a peer's where none is left.
   *
   * @param lengthConfirmed otherwise surplus checksums may be all that tells of a lost tail
   * @param hasPeers a header written over an unreadable page zeroes its checksums, which only peers
   *     can replace
   */
  record Header(MetaHeader header, boolean lengthConfirmed, boolean hasPeers) implements Proof {}

  /**
   * The files have verified whole against the NameNode's record of a closed block, and no live
   * replica has other checksums.
   */
  record Readmitted(SectorLayout layout) implements Proof {}

  /**
   * The end of an unclosed block, at the length that was chosen for all of its replicas.
   *
   * @param sectors what this replica lacks up to there
   */
  record Tail(SectorLayout layout, long lengthBytes, Batches sectors) implements Proof {}

  /** Bytes that the operator has chosen over ones that pass their checksums. */
  record Chosen(SectorLayout layout, Batches sectors) implements Replacement {}

  /**
   * What a guess or a choice displaced, which the operator wants back. It may fail its checksums.
   */
  record Undone(SectorLayout layout, Batches sectors) implements Replacement {}

  /** Bytes with which the whole replica matches a fingerprint that it now fails. */
  record Fingerprinted(SectorLayout layout, Batches sectors) implements Replacement {}

  /** It displaces bytes that pass their checksums, so the replica is first kept whole. */
  sealed interface Replacement extends Proof {
    SectorLayout layout();

    Batches sectors();
  }

  /** Sectors in order, fetched as they are written, which bounds the memory. */
  interface Batches {
    /** Empty at the end. */
    List<SectorFix> next() throws IOException;
  }
}
