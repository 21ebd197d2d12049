package org.hdfsdirect.kv.table;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Codec;
import org.hdfsdirect.kv.io.Disk;

/** A verified copy of a table from some offset to its end, which takes in all of its metadata. */
public record TableTail(long offsetBytes, Bytes bytes) implements TableBytes {
  public static final Codec<TableTail> CODEC =
      new Codec<>(
          (out, tail) -> out.number(tail.offsetBytes).bytes(tail.bytes),
          in -> new TableTail(in.number(), in.bytes()));

  /** Copies the metadata, and the data blocks too if {@code whole}. */
  public static TableTail capture(Path table, boolean whole) throws IOException {
    try (FileChannel file = FileChannel.open(table)) {
      long startBytes = whole ? 0 : TableLayout.read(TableBytes.of(file), file.size()).dataBytes();
      byte[] bytes = Disk.read(file, startBytes, Math.toIntExact(file.size() - startBytes));
      TableTail tail = new TableTail(startBytes, Bytes.wrap(bytes));
      // What is kept is verified, and not only what was read on the way to it.
      for (Block block : tail.layout().blocks()) {
        if (whole && !block.isIntactIn(tail)) {
          throw new BadTableException("its block at byte " + block.offsetBytes() + " is damaged");
        }
      }
      return tail;
    }
  }

  public TableLayout layout() throws IOException {
    return TableLayout.read(this, offsetBytes + bytes.length());
  }

  /** Tells whether the table differed. */
  public boolean restoreInto(Path table) throws IOException {
    return Disk.restore(table, offsetBytes, bytes.array());
  }

  @Override
  public byte[] read(long fromBytes, int lengthBytes) {
    long start = fromBytes - offsetBytes;
    return start < 0 || start > bytes.length()
        ? new byte[lengthBytes]
        : Arrays.copyOfRange(bytes.array(), (int) start, (int) start + lengthBytes);
  }
}
