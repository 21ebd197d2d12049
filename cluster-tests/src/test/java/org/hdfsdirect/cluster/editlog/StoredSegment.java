package org.hdfsdirect.cluster.editlog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.hdfs.server.namenode.NNStorage;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;

/**
 * A segment that real daemons wrote, as it was before any damage.
 *
 * @param offsets where each record starts, and then where the last one ends
 */
public record StoredSegment(Path file, long firstTxId, byte[] original, List<Integer> offsets) {
  public static StoredSegment open(Path directory, long firstTxId) throws IOException {
    return read(directory.resolve(NNStorage.getInProgressEditsFileName(firstTxId)), firstTxId);
  }

  /** Waits for it, since the slowest JournalNode may still be writing. */
  public static StoredSegment open(Path directory, long firstTxId, long lastTxId)
      throws IOException {
    await().ignoreExceptions().until(() -> open(directory, firstTxId).lastTxId() == lastTxId);
    return open(directory, firstTxId);
  }

  public static StoredSegment finalized(Path directory, long firstTxId, long lastTxId)
      throws IOException {
    Path file = directory.resolve(NNStorage.getFinalizedEditsFileName(firstTxId, lastTxId));
    await().until(() -> Files.exists(file));
    return read(file, firstTxId);
  }

  private static StoredSegment read(Path file, long firstTxId) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file));
    List<Integer> offsets = new ArrayList<>(List.of(8));
    for (int offset = 8; offset < bytes.limit() && bytes.get(offset) != -1; ) {
      offset += bytes.getInt(offset + 1) + 5;
      offsets.add(offset);
    }
    byte[] original = Arrays.copyOf(bytes.array(), offsets.get(offsets.size() - 1));
    return new StoredSegment(file, firstTxId, original, offsets);
  }

  public long lastTxId() {
    return firstTxId + offsets.size() - 2;
  }

  int offsetOf(long txId) {
    return offsets.get((int) (txId - firstTxId));
  }

  Path mark() {
    return file.resolveSibling(".edits_%019d.mark".formatted(firstTxId));
  }

  /** Makes the record seem to run past the end of the file. */
  void flipLengthBit(long txId) throws IOException {
    inject(Fault.bits(8L * (offsetOf(txId) + 2) + 5));
  }

  /** Beyond any repair from this copy alone. */
  public void garble(long txId) throws IOException {
    fill(offsetOf(txId) + 13, offsetOf(txId + 1), 0x5A);
  }

  void shortenPadding(int paddingBytes) throws IOException {
    Files.write(file, Arrays.copyOf(Files.readAllBytes(file), original.length + paddingBytes));
  }

  void fillWhole(int value) throws IOException {
    fill(0, (int) Files.size(file), value);
  }

  void fill(int from, int to, int value) throws IOException {
    byte[] bytes = new byte[to - from];
    Arrays.fill(bytes, (byte) value);
    inject(Fault.overwrite(from, bytes));
  }

  void inject(Fault fault) throws IOException {
    assertThat(new Injector(1).inject(fault, file).bitsFlipped()).isPositive();
  }

  /** Whether its records are as they were, under either of its names. */
  public boolean isIntact() throws IOException {
    Path finalized =
        file.resolveSibling(NNStorage.getFinalizedEditsFileName(firstTxId, lastTxId()));
    byte[] now;
    try {
      now = Files.readAllBytes(Files.exists(finalized) ? finalized : file);
    } catch (NoSuchFileException finalizedMeanwhile) {
      now = Files.readAllBytes(finalized);
    }
    return Arrays.equals(original, Arrays.copyOf(now, original.length));
  }
}
