package org.hdfsdirect.hdfs.history;

import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads the sound lines of a history's two files in order, from after a number. */
final class EventScan implements Closeable {
  /** The search for the start ends when no more than this is left to read through. */
  private static final int NEAR_BYTES = 16 << 10;

  private final Iterator<Path> files;
  private final long after;
  private @Nullable BufferedReader lines;

  EventScan(RollingLog log, long after) {
    files = List.of(log.older(), log.file()).iterator();
    this.after = after;
  }

  /** Zero if there is none. */
  static long lastNumberIn(RollingLog log) throws IOException {
    long last = 0;
    try (EventScan ends = new EventScan(log, Long.MAX_VALUE)) {
      for (var line = ends.nextOfAny(); line.isPresent(); line = ends.nextOfAny()) {
        last = Math.max(last, line.get().number());
      }
    }
    return last;
  }

  Optional<EventLine> next() throws IOException {
    Optional<EventLine> line = nextOfAny();
    while (line.isPresent() && line.get().number() <= after) {
      line = nextOfAny();
    }
    return line;
  }

  @Override
  public void close() throws IOException {
    if (lines != null) {
      lines.close();
      lines = null;
    }
  }

  private Optional<EventLine> nextOfAny() throws IOException {
    while (true) {
      Optional<EventLine> line = lines == null ? Optional.empty() : firstSoundIn(lines);
      if (line.isPresent() || !files.hasNext()) {
        return line;
      }
      close();
      open(files.next());
    }
  }

  private void open(Path path) throws IOException {
    if (!Files.exists(path)) {
      return;
    }
    FileChannel file = FileChannel.open(path);
    lines = readerAt(file, 0);
    long low = 0;
    for (long high = file.size(); high - low > NEAR_BYTES; ) {
      long middle = (low + high) / 2;
      if (firstSoundIn(readerAt(file, middle)).filter(line -> line.number() <= after).isPresent()) {
        low = middle;
      } else {
        high = middle;
      }
    }
    lines = readerAt(file, low);
  }

  /** The rest of a line that is entered in its middle fails its checksum. */
  private static BufferedReader readerAt(FileChannel file, long position) throws IOException {
    return new BufferedReader(
        new InputStreamReader(
            Channels.newInputStream(file.position(position)), StandardCharsets.ISO_8859_1));
  }

  private static Optional<EventLine> firstSoundIn(BufferedReader lines) throws IOException {
    for (String text = lines.readLine(); text != null; text = lines.readLine()) {
      Optional<EventLine> line = EventLine.parse(text);
      if (line.isPresent()) {
        return line;
      }
    }
    return Optional.empty();
  }
}
