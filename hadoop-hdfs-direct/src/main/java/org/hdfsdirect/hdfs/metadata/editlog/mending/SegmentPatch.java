package org.hdfsdirect.hdfs.metadata.editlog.mending;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.common.io.LastPage;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SegmentBytes;
import org.jspecify.annotations.Nullable;

/**
 * Mended bytes, held aside until the whole segment is proven. They are written in place: each is
 * what the writer once put at that offset, so a crash, a reader, a hard link and the writer itself
 * can only see the segment get better.
 */
final class SegmentPatch implements Closeable {
  private static final int MAX_RUNS = 1 << 20;
  private static final int MAX_DISPLACED_BYTES = 256;

  private record Run(long offset, long endOffset) {}

  private final List<Run> runs = new ArrayList<>();
  private final Map<MendingMeans, Long> counts = new EnumMap<>(MendingMeans.class);
  private final List<String> displaced = new ArrayList<>();
  private @Nullable FileChannel held;

  void add(SegmentBytes own, long offset, byte[] bytes, MendingMeans means) throws IOException {
    if (held == null) {
      held = ScratchFiles.open();
    }
    IOUtils.writeFully(held, ByteBuffer.wrap(bytes), offset);
    boolean adjoins = !isEmpty() && runs.get(runs.size() - 1).endOffset() == offset;
    long runOffset = adjoins ? runs.remove(runs.size() - 1).offset() : offset;
    if (runs.size() == MAX_RUNS) {
      throw new IOException("damaged in more than " + MAX_RUNS + " places");
    }
    if (!isEmpty() && runs.get(0).offset() == offset + bytes.length) {
      // The header comes last, and an unreadable first page takes it only with its records.
      runs.set(0, new Run(offset, runs.get(0).endOffset()));
    } else {
      runs.add(new Run(runOffset, offset + bytes.length));
    }
    counts.merge(means, 1L, Long::sum);
    for (int i = 0; (means.isGuess() || means == MendingMeans.HEADER) && i < bytes.length; i++) {
      if (own.byteAt(offset + i) != bytes[i] && displaced.size() < MAX_DISPLACED_BYTES) {
        displaced.add(String.format(Locale.ROOT, "%d=%02x", offset + i, own.byteAt(offset + i)));
      }
    }
  }

  boolean isEmpty() {
    return runs.isEmpty();
  }

  /** The header counts as one. */
  long records() {
    return counts.values().stream().mapToLong(Long::longValue).sum();
  }

  long guesses() {
    return counts.keySet().stream().filter(MendingMeans::isGuess).mapToLong(counts::get).sum();
  }

  void applyTo(FileChannel segment, boolean isFinalized) throws IOException {
    if (held == null) {
      return;
    }
    for (Run run : runs) {
      // Writes end on page boundaries, since a disk can replace an unreadable page only as a whole.
      for (long offset = run.offset(); offset < run.endOffset(); ) {
        long boundary = offset - offset % SegmentBytes.PAGE_BYTES + SegmentBytes.WINDOW_BYTES;
        int lengthBytes = (int) (Math.min(run.endOffset(), boundary) - offset);
        ByteBuffer piece = ByteBuffer.allocate(lengthBytes);
        IOUtils.readFully(
            Channels.newInputStream(held.position(offset)), piece.array(), 0, lengthBytes);
        write(segment, piece.array(), offset, isFinalized);
        offset += lengthBytes;
      }
    }
    segment.force(false);
  }

  /** A crash may leave padding, which any finalized segment may end in. */
  private static void write(FileChannel segment, byte[] piece, long offset, boolean isFinalized)
      throws IOException {
    LastPage.Write write = bytes -> IOUtils.writeFully(segment, ByteBuffer.wrap(bytes), offset);
    if (isFinalized) {
      LastPage.write(segment, offset, piece, SegmentBytes.PADDING, write);
    } else {
      write.of(piece);
    }
  }

  String describe() {
    String tally =
        counts.entrySet().stream()
            .map(count -> count.getValue() + " by " + count.getKey())
            .collect(Collectors.joining(", "))
            .toLowerCase(Locale.ROOT);
    long firstOffset = runs.stream().mapToLong(Run::offset).min().orElse(0);
    String guesses = displaced.isEmpty() ? "" : "; displaced bytes, by offset: " + displaced;
    return "damaged records from offset " + firstOffset + " on: " + tally + guesses;
  }

  @Override
  public void close() {
    IOUtils.closeStream(held);
  }
}
