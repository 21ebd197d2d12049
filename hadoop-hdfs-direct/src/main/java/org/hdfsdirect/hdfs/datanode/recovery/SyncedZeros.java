package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.ladder.TailSector;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Remembers syncs that ended in a zero byte, inside a sector. The next write overwrites that
 * sector's checksum, and after a power cut nothing else could tell those zeros from the ones that
 * the cut left. The note is an extended attribute of the block file, so the same fsync carries it.
 * Where the file system has none, there is no note.
 */
public final class SyncedZeros {
  private static final Logger LOG = LoggerFactory.getLogger(SyncedZeros.class);
  private static final String ATTRIBUTE = "user:direct.synced";
  private static final byte FORMAT_VERSION = 1;
  private static final int NOTE_BYTES = Long.BYTES + Crc.BYTES;

  /** The newest may reach the disk without its bytes, so the one before it stays. */
  private static final int NOTES_KEPT = 2;

  private SyncedZeros() {}

  /** The block file's length at a sync, and the checksum of its last sector then. */
  record Note(long lengthBytes, int checksum) {
    /** The start of the sector that it proves, if any copy still has those bytes. */
    Optional<byte[]> provenIn(TailSector sector, long offset, Crc crc) {
      long length = lengthBytes - offset;
      return sector.copies().stream()
          .map(SectorCopy::data)
          .filter(data -> data != null && length > 0 && length <= data.length)
          .map(data -> Arrays.copyOf(data, (int) length))
          .filter(start -> crc.of(start) == checksum)
          .findFirst();
    }
  }

  /** Call when both files are flushed, and before the block file is synced. */
  static void noteIfNeeded(File data, File meta, long lengthBytes, SectorLayout layout) {
    if (lengthBytes % layout.sectorBytes() == 0) {
      return;
    }
    try {
      if (read(data, lengthBytes - 1, 1).get() == 0) {
        int checksum = read(meta, layout.checksumPosition(lengthBytes - 1), Crc.BYTES).getInt();
        Stream<Note> newestFirst =
            Stream.concat(Stream.of(new Note(lengthBytes, checksum)), notesOn(data).stream());
        write(data, newestFirst.distinct().limit(NOTES_KEPT).toList());
      }
    } catch (IOException | UnsupportedOperationException failure) {
      LOG.debug("Cannot note the zeros at the end of {}", data, failure);
    }
  }

  /** Call when a block file was cut, since other bytes may be written where it ended. */
  public static void forgetBeyond(File data, long lengthBytes) {
    List<Note> notes = notesOn(data);
    try {
      if (notes.removeIf(note -> note.lengthBytes() > lengthBytes)) {
        write(data, notes);
      }
    } catch (IOException failure) {
      LOG.warn("Cannot forget the syncs of {} that were cut off", data, failure);
    }
  }

  static List<Note> notesOn(File data) {
    List<Note> notes = new ArrayList<>();
    try {
      ByteBuffer stored = ByteBuffer.wrap((byte[]) Files.getAttribute(data.toPath(), ATTRIBUTE));
      if (stored.hasRemaining() && stored.get() == FORMAT_VERSION) {
        while (stored.remaining() >= NOTE_BYTES) {
          notes.add(new Note(stored.getLong(), stored.getInt()));
        }
      }
    } catch (IOException | UnsupportedOperationException | IllegalArgumentException none) {
      LOG.trace("No synced zeros on {}", data, none);
    }
    return notes;
  }

  private static void write(File data, List<Note> notes) throws IOException {
    ByteBuffer stored = ByteBuffer.allocate(1 + notes.size() * NOTE_BYTES).put(FORMAT_VERSION);
    notes.forEach(note -> stored.putLong(note.lengthBytes()).putInt(note.checksum()));
    Files.setAttribute(data.toPath(), ATTRIBUTE, stored.array());
  }

  private static ByteBuffer read(File file, long position, int length) throws IOException {
    byte[] bytes = new byte[length];
    try (RandomAccessFile open = new RandomAccessFile(file, "r")) {
      open.seek(position);
      open.readFully(bytes);
    }
    return ByteBuffer.wrap(bytes);
  }
}
