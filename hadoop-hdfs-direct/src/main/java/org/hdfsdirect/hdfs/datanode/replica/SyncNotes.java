package org.hdfsdirect.hdfs.datanode.replica;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.hdfsdirect.common.crc.Crc;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Remembers how far a block was synced or closed, and its last checksum then. The next write
 * overwrites that checksum, and after a power cut nothing else could prove the synced start of its
 * sector. The note is an extended attribute of the block file, so the same fsync carries it. Where
 * the file system has none, there is no note. docs/open-files.md has the format.
 */
public final class SyncNotes {
  private static final Logger LOG = LoggerFactory.getLogger(SyncNotes.class);
  private static final String ATTRIBUTE = "user:direct.synced";
  private static final byte FORMAT_VERSION = 1;
  private static final int NOTE_BYTES = Long.BYTES + Crc.BYTES;

  /** The newest may reach the disk without its bytes, so the one before it stays. */
  private static final int NOTES_KEPT = 2;

  private SyncNotes() {}

  /** The block file's length at a sync, and the checksum of its last sector then. */
  public record Note(long lengthBytes, int checksum) {}

  /** Call when both files are flushed, and before the block file is synced. */
  public static void add(File data, File meta, long lengthBytes, SectorLayout layout) {
    if (lengthBytes == 0) {
      return;
    }
    try (FileChannel checksums = FileChannel.open(meta.toPath())) {
      ByteBuffer last = ByteBuffer.allocate(Crc.BYTES);
      if (checksums.read(last, layout.checksumPosition(lengthBytes - 1)) == Crc.BYTES) {
        List<Note> notes = on(data);
        // One of this length stands, since the stored checksum may have rotted since.
        notes.removeIf(note -> note.lengthBytes() > lengthBytes);
        if (notes.isEmpty() || notes.get(0).lengthBytes() < lengthBytes) {
          notes.add(0, new Note(lengthBytes, last.getInt(0)));
        }
        write(data, notes.subList(0, Math.min(NOTES_KEPT, notes.size())));
      }
    } catch (IOException | UnsupportedOperationException failure) {
      LOG.debug("Cannot note the sync of {}", data, failure);
    }
  }

  /** Call when a block file was cut, since other bytes may be written where it ended. */
  public static void forgetBeyond(File data, long lengthBytes) {
    List<Note> notes = on(data);
    try {
      if (notes.removeIf(note -> note.lengthBytes() > lengthBytes)) {
        write(data, notes);
      }
    } catch (IOException failure) {
      LOG.warn("Cannot forget the syncs of {} that were cut off", data, failure);
    }
  }

  /** Newest first. */
  public static List<Note> on(File data) {
    List<Note> notes = new ArrayList<>();
    try {
      ByteBuffer stored = ByteBuffer.wrap((byte[]) Files.getAttribute(data.toPath(), ATTRIBUTE));
      if (stored.hasRemaining() && stored.get() == FORMAT_VERSION) {
        while (stored.remaining() >= NOTE_BYTES) {
          notes.add(new Note(stored.getLong(), stored.getInt()));
        }
      }
    } catch (IOException | UnsupportedOperationException | IllegalArgumentException none) {
      LOG.trace("No sync is noted on {}", data, none);
    }
    return notes;
  }

  private static void write(File data, List<Note> notes) throws IOException {
    ByteBuffer stored = ByteBuffer.allocate(1 + notes.size() * NOTE_BYTES).put(FORMAT_VERSION);
    notes.forEach(note -> stored.putLong(note.lengthBytes()).putInt(note.checksum()));
    Files.setAttribute(data.toPath(), ATTRIBUTE, stored.array());
  }
}
