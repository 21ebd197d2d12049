package org.hdfsdirect.hdfs.datanode.replica;

import static java.util.Objects.requireNonNull;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.attribute.UserDefinedFileAttributeView;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import org.apache.hadoop.hdfs.protocol.datatransfer.BlockConstructionStage;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.hdfs.server.datanode.ReplicaBeingWritten;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.common.crc.Crc;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Remembers how far a block was synced or closed, and its last checksum then. The next write
 * overwrites that checksum, and after a power cut nothing else could prove the synced start of its
 * sector. The note is an extended attribute of the block file, so the same fsync carries it. Where
 * the file system has none, there is no note. docs/formats.md has the format.
 *
 * <p>An instance is one writer's, and remembers enough that a note costs it a single write.
 */
public final class SyncNotes {
  private static final Logger LOG = LoggerFactory.getLogger(SyncNotes.class);
  private static final String ATTRIBUTE = "direct.synced";
  private static final byte FORMAT_VERSION = 1;
  private static final int NOTE_BYTES = Long.BYTES + Crc.BYTES;

  /** The newest may reach the disk without its bytes, so the one before it stays. */
  private static final int NOTES_KEPT = 2;

  private long writtenBytes;
  private OptionalInt writtenChecksum = OptionalInt.empty();

  /** Both are null before the first note. Nobody else changes the attribute under a writer. */
  private @Nullable UserDefinedFileAttributeView attributes;

  private @Nullable List<Note> kept;

  /** The block file's length at a sync, and the checksum of its last sector then. */
  public record Note(long lengthBytes, int checksum) {}

  /** Call with each packet that reaches the files. */
  public void wrote(long lengthBytes, byte @Nullable [] lastChecksum) {
    writtenBytes = lengthBytes;
    writtenChecksum = Replicas.checksumIn(lastChecksum);
  }

  /**
   * Call at a sync or a close: when both files are flushed, and before the block file is synced.
   */
  public void noteEnd(
      Replica replica, DataChecksum onDisk, @Nullable BlockConstructionStage stage) {
    if (replica instanceof ReplicaBeingWritten open) {
      // A new file has no notes to read first, which matters where files are tiny.
      if (kept == null && stage == BlockConstructionStage.PIPELINE_SETUP_CREATE) {
        kept = List.of();
      }
      long lengthBytes = open.getNumBytes();
      if (kept != null && lengthBytes == writtenBytes && writtenChecksum.isPresent()) {
        keep(open.getBlockFile(), new Note(lengthBytes, writtenChecksum.getAsInt()));
        return;
      }
      MetaHeader.of(onDisk.getChecksumType(), onDisk.getBytesPerChecksum())
          .layout()
          .ifPresent(
              layout ->
                  noteFromFiles(open.getBlockFile(), open.getMetaFile(), lengthBytes, layout));
    }
  }

  /** Likewise, for a replica that has no writer yet. */
  public static void add(File data, File meta, long lengthBytes, SectorLayout layout) {
    new SyncNotes().noteFromFiles(data, meta, lengthBytes, layout);
  }

  private void noteFromFiles(File data, File meta, long lengthBytes, SectorLayout layout) {
    if (lengthBytes == 0) {
      return;
    }
    try (FileChannel checksums = FileChannel.open(meta.toPath())) {
      ByteBuffer last = ByteBuffer.allocate(Crc.BYTES);
      if (checksums.read(last, layout.checksumPosition(lengthBytes - 1)) == Crc.BYTES) {
        kept = on(data);
        keep(data, new Note(lengthBytes, last.getInt(0)));
      }
    } catch (IOException failure) {
      LOG.debug("Cannot note the sync of {}", data, failure);
    }
  }

  private void keep(File data, Note newest) {
    List<Note> notes = new ArrayList<>(NOTES_KEPT);
    for (Note earlier : requireNonNull(kept)) {
      // One of this length stands, since the stored checksum may have rotted since.
      if (notes.isEmpty() && earlier.lengthBytes() < newest.lengthBytes()) {
        notes.add(newest);
      }
      if (earlier.lengthBytes() <= newest.lengthBytes() && notes.size() < NOTES_KEPT) {
        notes.add(earlier);
      }
    }
    if (notes.isEmpty()) {
      notes.add(newest);
    }
    try {
      if (attributes == null) {
        attributes = attributesOf(data);
      }
      write(attributes, notes);
      kept = notes;
    } catch (IOException failure) {
      LOG.debug("Cannot note a sync at {} bytes", newest.lengthBytes(), failure);
    }
  }

  /** Call when a block file was cut, since other bytes may be written where it ended. */
  public static void forgetBeyond(File data, long lengthBytes) {
    List<Note> notes = on(data);
    try {
      if (notes.removeIf(note -> note.lengthBytes() > lengthBytes)) {
        write(attributesOf(data), notes);
      }
    } catch (IOException failure) {
      LOG.warn("Cannot forget the syncs of {} that were cut off", data, failure);
    }
  }

  /** Newest first. */
  public static List<Note> on(File data) {
    List<Note> notes = new ArrayList<>();
    try {
      ByteBuffer stored =
          ByteBuffer.wrap((byte[]) Files.getAttribute(data.toPath(), "user:" + ATTRIBUTE));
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

  private static UserDefinedFileAttributeView attributesOf(File data) throws IOException {
    var view = Files.getFileAttributeView(data.toPath(), UserDefinedFileAttributeView.class);
    if (view == null) {
      throw new IOException("This system has no extended attributes");
    }
    return view;
  }

  private static void write(UserDefinedFileAttributeView attributes, List<Note> notes)
      throws IOException {
    ByteBuffer stored = ByteBuffer.allocate(1 + notes.size() * NOTE_BYTES).put(FORMAT_VERSION);
    for (Note note : notes) {
      stored.putLong(note.lengthBytes()).putInt(note.checksum());
    }
    attributes.write(ATTRIBUTE, stored.flip());
  }
}
