package org.hdfsdirect.hdfs.datanode.replica;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;
import org.apache.hadoop.thirdparty.protobuf.Message;
import org.hdfsdirect.common.triplicate.Reading;
import org.hdfsdirect.common.triplicate.Triplicate;
import org.hdfsdirect.common.triplicate.TriplicateFile;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One small message in triplicate, at the root of a volume. It is never worth a failure. One of a
 * disk that has since been formatted anew counts as empty.
 */
public final class VolumeRecord<M extends Message> {
  private static final Logger LOG = LoggerFactory.getLogger(VolumeRecord.class);
  private static final int FORMAT_VERSION = 1;
  private static final int MAX_PAYLOAD_BYTES = 1 << 20;

  private final TriplicateFile file;
  private final String storageId;
  private final Object saving = new Object();

  @GuardedBy("this")
  private M value;

  private volatile M saved;

  /**
   * @param ifLost stands for a file that is there and cannot be read
   */
  VolumeRecord(Path path, String storageId, M empty, Supplier<M> ifLost) {
    file = new TriplicateFile(path, FORMAT_VERSION, MAX_PAYLOAD_BYTES);
    this.storageId = storageId;
    Optional<M> loaded = load(empty);
    value = loaded.orElseGet(ifLost);
    saved = loaded.orElse(empty);
  }

  public synchronized M get() {
    return value;
  }

  public synchronized void update(UnaryOperator<M> change) {
    value = change.apply(value);
  }

  boolean isSaved() {
    return get().equals(saved);
  }

  /** Returns the bytes written. A disk that hangs in here holds up nobody who gets or updates. */
  long save() throws IOException {
    synchronized (saving) {
      M latest = get();
      ByteArrayOutputStream payload = new ByteArrayOutputStream();
      new DataOutputStream(payload).writeUTF(storageId);
      latest.writeTo(payload);
      file.write(payload.toByteArray());
      saved = latest;
      return Triplicate.encodedBytes(payload.size());
    }
  }

  @SuppressWarnings("unchecked") // A message's own parser gives its own type.
  private Optional<M> load(M empty) {
    try {
      Reading reading = file.read();
      if (reading instanceof Reading.Proven found) {
        DataInputStream in = new DataInputStream(new ByteArrayInputStream(found.payload()));
        return Optional.of(
            in.readUTF().equals(storageId) ? (M) empty.getParserForType().parseFrom(in) : empty);
      } else if (reading instanceof Reading.Absent) {
        return Optional.of(empty);
      }
    } catch (IOException unreadable) {
      LOG.warn("Cannot read {}; it starts empty", file.path(), unreadable);
    }
    return Optional.empty();
  }
}
