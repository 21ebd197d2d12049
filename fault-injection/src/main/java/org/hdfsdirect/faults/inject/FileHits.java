package org.hdfsdirect.faults.inject;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Iterator;

/**
 * The hits on one file, in ascending order, packed to about six bytes a flip because a benchmark
 * makes tens of millions. Each is three varints (distance from the last hit, original length,
 * damaged length) and then the original and the damaged bytes.
 */
record FileHits(Path file, byte[] packed) implements Iterable<Hit> {
  /** Collects hits in ascending order and drops those that change nothing. */
  static final class Builder {
    private final Path file;
    private final ByteArrayOutputStream packed = new ByteArrayOutputStream();
    private long lastOffsetBytes;

    Builder(Path file) {
      this.file = file;
    }

    void add(long offsetBytes, byte[] original, byte[] damaged) {
      if (!Arrays.equals(original, damaged)) {
        writeVarint(offsetBytes - lastOffsetBytes);
        writeVarint(original.length);
        writeVarint(damaged.length);
        packed.writeBytes(original);
        packed.writeBytes(damaged);
        lastOffsetBytes = offsetBytes;
      }
    }

    FileHits build() {
      return new FileHits(file, packed.toByteArray());
    }

    private void writeVarint(long value) {
      long rest = value;
      for (; rest >= 0x80; rest >>>= 7) {
        packed.write((int) (rest | 0x80));
      }
      packed.write((int) rest);
    }
  }

  boolean isEmpty() {
    return packed.length == 0;
  }

  void apply() throws IOException {
    try (FileWindow window = FileWindow.forWriting(file)) {
      for (Hit hit : this) {
        if (hit.isTruncation()) {
          window.truncate(hit.offsetBytes());
        } else {
          window.overwrite(hit.offsetBytes(), hit.damaged());
        }
      }
    }
  }

  /** Restores the hits that still stand as they were made, and returns their number. */
  long undo() throws IOException {
    long restored = 0;
    try (FileWindow window = FileWindow.forWriting(file)) {
      long lengthBytes = window.lengthBytes();
      for (Hit hit : this) {
        if (hit.isTruncation() && lengthBytes == hit.offsetBytes()) {
          window.append(hit.original());
          restored++;
        } else if (!hit.isTruncation() && holds(window, lengthBytes, hit, hit.damaged())) {
          window.overwrite(hit.offsetBytes(), hit.original());
          restored++;
        }
      }
    } catch (NoSuchFileException deletedSince) {
      return 0;
    }
    return restored;
  }

  /** Whether the file exists and has its original bytes at every hit. */
  boolean isHealed() throws IOException {
    try (FileWindow window = FileWindow.forReading(file)) {
      long lengthBytes = window.lengthBytes();
      for (Hit hit : this) {
        if (!holds(window, lengthBytes, hit, hit.original())) {
          return false;
        }
      }
      return true;
    } catch (NoSuchFileException deletedSince) {
      return false;
    }
  }

  @Override
  public Iterator<Hit> iterator() {
    ByteBuffer input = ByteBuffer.wrap(packed);
    return new Iterator<>() {
      private long offsetBytes;

      @Override
      public boolean hasNext() {
        return input.hasRemaining();
      }

      @Override
      public Hit next() {
        offsetBytes += readVarint(input);
        byte[] original = new byte[Math.toIntExact(readVarint(input))];
        byte[] damaged = new byte[Math.toIntExact(readVarint(input))];
        input.get(original).get(damaged);
        return new Hit(file, offsetBytes, original, damaged);
      }
    };
  }

  private static boolean holds(FileWindow window, long lengthBytes, Hit hit, byte[] bytes)
      throws IOException {
    return hit.offsetBytes() + bytes.length <= lengthBytes
        && Arrays.equals(window.read(hit.offsetBytes(), bytes.length), bytes);
  }

  private static long readVarint(ByteBuffer input) {
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = input.get();
      value |= (next & 0x7FL) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }
}
