package org.hdfsdirect.hdfs.metadata.editlog.mending;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.hdfsdirect.common.io.SalvageReader;
import org.hdfsdirect.common.triplicate.DurableFiles;

/**
 * A segment with zeros for the pages that cannot be read, for those who will verify and mend it. It
 * is the kind of stream that stock's servlets send, of which they only read arrays.
 */
public final class SalvagedSegment extends FileInputStream {
  private final SalvageReader reader;

  public SalvagedSegment(File file) throws IOException {
    super(file);
    reader = new SalvageReader(file.toPath(), getChannel());
  }

  @Override
  public int read(byte[] into) throws IOException {
    return read(into, 0, into.length);
  }

  @Override
  public int read(byte[] into, int start, int length) throws IOException {
    long offset = getChannel().position();
    int count = (int) Math.min(length, getChannel().size() - offset);
    if (count <= 0) {
      return length == 0 ? 0 : -1;
    }
    Arrays.fill(into, start, start + count, (byte) 0);
    DurableFiles.salvage(reader::read, offset, ByteBuffer.wrap(into, start, count).slice());
    getChannel().position(offset + count);
    return count;
  }

  @Override
  public void close() throws IOException {
    try {
      reader.close();
    } finally {
      super.close();
    }
  }
}
