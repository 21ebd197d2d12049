package org.hdfsdirect.common.triplicate;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/**
 * A {@link Triplicate} on disk. A crash leaves the old payload or the new one. Callers keep writers
 * of one file, {@link #readAndMend} among them, from running at once.
 *
 * @param formatVersion of the payload
 * @param maxPayloadBytes bounds what a read allocates, whatever has become of the file
 */
public record TriplicateFile(Path path, int formatVersion, int maxPayloadBytes) {
  public void write(byte[] payload) throws IOException {
    if (payload.length > maxPayloadBytes) {
      throw new IOException(
          "%s holds at most %d bytes, not %d".formatted(path, maxPayloadBytes, payload.length));
    }
    DurableFiles.replace(path, Triplicate.encode(formatVersion, payload));
  }

  /** Changes nothing. A page that cannot be read counts as damage. */
  public Reading read() throws IOException {
    try {
      int limitBytes = Triplicate.encodedBytes(maxPayloadBytes);
      return Triplicate.decode(formatVersion, DurableFiles.salvage(path, limitBytes));
    } catch (NoSuchFileException absent) {
      return new Reading.Absent();
    }
  }

  /** Reads, and rewrites the file if it was damaged. The result tells how it was found. */
  public Reading readAndMend() throws IOException {
    Reading reading = read();
    if (reading instanceof Reading.Proven proven && proven.damaged()) {
      write(proven.payload());
    }
    return reading;
  }
}
