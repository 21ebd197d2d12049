package org.hdfsdirect.faults.inject;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;

/**
 * Byte-wise access to a file through one buffer, so that millions of ascending hits cost a few
 * system calls a window. Like rot, writing leaves the modification time alone.
 */
final class FileWindow implements Closeable {
  private static final int WINDOW_BYTES = 32 * 1024;

  private final Path file;
  private final FileChannel channel;
  private final FileTime modified;
  private final ByteBuffer window = ByteBuffer.allocate(WINDOW_BYTES).limit(0);
  private long windowOffsetBytes;
  private int dirtyFrom = WINDOW_BYTES;
  private int dirtyTo;
  private boolean changed;

  private FileWindow(Path file, FileTime modified, FileChannel channel) {
    this.file = file;
    this.modified = modified;
    this.channel = channel;
  }

  static FileWindow forReading(Path file) throws IOException {
    return new FileWindow(file, Files.getLastModifiedTime(file), FileChannel.open(file, READ));
  }

  static FileWindow forWriting(Path file) throws IOException {
    FileTime modified = Files.getLastModifiedTime(file);
    return new FileWindow(file, modified, FileChannel.open(file, READ, WRITE));
  }

  Path file() {
    return file;
  }

  long lengthBytes() throws IOException {
    return channel.size();
  }

  byte[] read(long offsetBytes, int lengthBytes) throws IOException {
    byte[] bytes = new byte[lengthBytes];
    for (int i = 0; i < lengthBytes; i++) {
      bytes[i] = window.get(indexOf(offsetBytes + i));
    }
    return bytes;
  }

  void overwrite(long offsetBytes, byte[] bytes) throws IOException {
    for (int i = 0; i < bytes.length; i++) {
      int index = indexOf(offsetBytes + i);
      window.put(index, bytes[i]);
      dirtyFrom = Math.min(dirtyFrom, index);
      dirtyTo = Math.max(dirtyTo, index + 1);
    }
  }

  void append(byte[] bytes) throws IOException {
    writeFully(ByteBuffer.wrap(bytes), channel.size());
  }

  void truncate(long lengthBytes) throws IOException {
    flush();
    window.limit(0);
    channel.truncate(lengthBytes);
    changed = true;
  }

  @Override
  public void close() throws IOException {
    try (channel) {
      flush();
    }
    if (changed) {
      Files.setLastModifiedTime(file, modified);
    }
  }

  private int indexOf(long offsetBytes) throws IOException {
    if (offsetBytes < windowOffsetBytes || offsetBytes >= windowOffsetBytes + window.limit()) {
      flush();
      windowOffsetBytes = offsetBytes;
      if (channel.read(window.clear(), offsetBytes) <= 0) {
        throw new EOFException(file + " ends before byte " + offsetBytes);
      }
      window.flip();
    }
    return (int) (offsetBytes - windowOffsetBytes);
  }

  private void flush() throws IOException {
    if (dirtyFrom < dirtyTo) {
      writeFully(window.slice(dirtyFrom, dirtyTo - dirtyFrom), windowOffsetBytes + dirtyFrom);
      dirtyFrom = WINDOW_BYTES;
      dirtyTo = 0;
    }
  }

  private void writeFully(ByteBuffer bytes, long offsetBytes) throws IOException {
    changed = true;
    while (bytes.hasRemaining()) {
      channel.write(bytes, offsetBytes + bytes.position());
    }
  }
}
