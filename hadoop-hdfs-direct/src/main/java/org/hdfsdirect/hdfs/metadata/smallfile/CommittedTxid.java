package org.hdfsdirect.hdfs.metadata.smallfile;

import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.hdfs.util.BestEffortLongFile;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.StringUtils;
import org.hdfsdirect.hdfs.metadata.check.CheckPass;
import org.hdfsdirect.hdfs.metadata.check.MediumFile;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A journal's {@code committed-txid}, which changes with every batch and is never synced. It is a
 * lower bound: too low a value is harmless, and too high a one rejects all writes. So each value is
 * also written, unsynced, to one checksummed record, and when the two disagree the true value is
 * unknown and the lower is used. The journal's lock guards every call.
 */
final class CommittedTxid extends BestEffortLongFile {
  static final String NAME = "committed-txid";

  private static final Logger LOG = LoggerFactory.getLogger(CommittedTxid.class);

  private final Path plain;
  private final Path sidecar;
  private @Nullable RandomAccessFile records;
  private boolean reconciled;
  private long recordedTxid;

  CommittedTxid(File file) {
    super(file, HdfsServerConstants.INVALID_TXID);
    plain = file.toPath();
    sidecar = NumberSeal.pathFor(plain);
  }

  @Override
  public long get() throws IOException {
    reconcile();
    return super.get();
  }

  @Override
  public void set(long txid) throws IOException {
    reconcile();
    super.set(txid);
    if (txid != recordedTxid) {
      record(txid);
    }
  }

  /** An upgrade closes the file and renames its directory; the next call opens it again. */
  @Override
  public void close() throws IOException {
    reconciled = false;
    IOUtils.closeStream(records);
    records = null;
    super.close();
  }

  private void reconcile() throws IOException {
    if (reconciled) {
      return;
    }
    recordedTxid = HdfsServerConstants.INVALID_TXID;
    byte[] found = MediumFile.head(plain, Long.BYTES + 1, CheckPass.REPAIR).orElse(null);
    Optional<Long> recorded = NumberSeal.read(sidecar);
    if (found == null) {
      // The file was removed, or a backup without it restored. The record may be far ahead.
      LeftoverSidecars.delete(sidecar);
    } else if (recorded.isPresent()) {
      long claimed = found.length == Long.BYTES ? ByteBuffer.wrap(found).getLong() : -1;
      long safe = claimed < 0 ? recorded.get() : Math.min(claimed, recorded.get());
      if (claimed != recorded.get()) {
        LOG.info(
            "{} holds 0x{} but {} was recorded, as after damage, a power cut or a run of stock"
                + " Hadoop. Using {} until the NameNode sends the next value.",
            plain,
            StringUtils.byteToHexString(found),
            recorded.get(),
            safe);
        // In place if possible, which needs no free space.
        if (found.length != Long.BYTES) {
          Files.write(plain, new byte[0]);
        }
        super.set(safe);
        record(safe);
      }
    }
    reconciled = true;
  }

  private void record(long txid) {
    try {
      if (records == null) {
        if (!Files.isWritable(sidecar)) {
          Files.deleteIfExists(sidecar);
        }
        records = new RandomAccessFile(sidecar.toFile(), "rw");
      }
      IOUtils.writeFully(records.getChannel(), ByteBuffer.wrap(NumberSeal.encode(txid)), 0);
      recordedTxid = txid;
    } catch (IOException failure) {
      // An old record is still a lower bound, and this is tried again with every batch.
      LOG.debug("Cannot write {}", sidecar, failure);
      IOUtils.closeStream(records);
      records = null;
    }
  }
}
