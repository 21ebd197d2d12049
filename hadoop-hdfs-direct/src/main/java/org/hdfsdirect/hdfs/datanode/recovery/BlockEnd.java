package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.IOException;
import java.util.Set;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;

/** What all copies together prove of the end of a block that was never closed. */
interface BlockEnd {
  /** The lengths at which any holder has noted a sync or a close. */
  Set<Long> syncs();

  /** How far the longest block file reaches. */
  long dataBytes();

  /** Where the proven bytes end that run on from the last proven sector before a length. */
  long provenEndFrom(long lengthBytes) throws IOException;

  /** Whether no sector has gone unproven for want of an answer. */
  boolean allAnswered();

  boolean isInsideASector(long lengthBytes);

  boolean isProvenUpTo(long lengthBytes) throws IOException;

  /** Whether these bytes, which nothing proves, are surely what a write left that was cut short. */
  boolean isTorn(ByteRange unproven) throws IOException;
}
