package org.hdfsdirect.hdfs.metadata.editlog.mending;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.common.io.SalvageReader;
import org.hdfsdirect.hdfs.metadata.editlog.marks.RecordFrames;
import org.hdfsdirect.hdfs.metadata.editlog.marks.RecordFrames.Position;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SegmentBytes;
import org.jspecify.annotations.Nullable;

/** The other copies of one segment, fetched when the first damage is met. */
final class SegmentDonors implements Closeable {
  private final Supplier<List<SegmentSource>> sources;
  private final SegmentBytes own;
  private final long firstTxId;
  private final List<Closeable> opened = new ArrayList<>();
  private final List<String> tried = new ArrayList<>();
  private @Nullable List<SegmentBytes> usable;

  SegmentDonors(Supplier<List<SegmentSource>> sources, SegmentBytes own, long firstTxId) {
    this.sources = sources;
    this.own = own;
    this.firstTxId = firstTxId;
  }

  List<SegmentBytes> get() {
    if (usable == null) {
      usable = sources.get().stream().flatMap(source -> admit(source).stream()).toList();
    }
    return usable;
  }

  /** Each copy's name, with the reason if it was of no use. */
  List<String> tried() {
    return List.copyOf(tried);
  }

  @Override
  public void close() {
    opened.forEach(IOUtils::closeStream);
  }

  private Optional<SegmentBytes> admit(SegmentSource source) {
    try {
      SegmentBytes donor = open(source);
      boolean related = sharesHistory(donor);
      tried.add(related ? source.name() : source.name() + " (holds different transactions)");
      return related ? Optional.of(donor) : Optional.empty();
    } catch (IOException unavailable) {
      tried.add(source.name() + " (" + unavailable + ")");
      return Optional.empty();
    }
  }

  private SegmentBytes open(SegmentSource source) throws IOException {
    FileChannel channel = source.opener().open();
    opened.add(channel);
    if (source.file() == null) {
      return SegmentBytes.of(channel);
    }
    SalvageReader reader = new SalvageReader(source.file(), channel);
    opened.add(reader);
    return new SegmentBytes(reader::read, channel.size());
  }

  /** A rollback or a restored backup can leave a different segment under the same first txid. */
  private boolean sharesHistory(SegmentBytes donor) throws IOException {
    Optional<Position> next = Optional.of(new Position(RecordFrames.HEADER_BYTES, firstTxId));
    while (next.isPresent()) {
      long offset = next.get().offset();
      long txId = next.get().txId();
      int ownBytes = RecordFrames.intactBytes(own, offset, txId);
      int donorBytes = RecordFrames.intactBytes(donor, offset, txId);
      if (ownBytes > 0
          && donorBytes > 0
          && RecordFrames.storedCrc(own, offset, ownBytes)
              != RecordFrames.storedCrc(donor, offset, donorBytes)) {
        return false;
      }
      next =
          ownBytes > 0
              ? Optional.of(new Position(offset + ownBytes, txId + 1))
              : RecordFrames.nextIntact(own, next.get());
    }
    return true;
  }
}
