package org.hdfsdirect.hdfs.datanode.fingerprint;

import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A writer's stream to the .meta file, past its header. */
public final class FingerprintingStream extends DataOutputStream {
  private final RunningFingerprint fingerprint;

  FingerprintingStream(DataOutputStream checksums, RunningFingerprint fingerprint) {
    super(checksums);
    this.fingerprint = fingerprint;
  }

  @Override
  public synchronized void write(byte[] checksums, int offset, int length) throws IOException {
    super.write(checksums, offset, length);
    fingerprint.add(ByteBuffer.wrap(checksums, offset, length));
  }

  /** The next checksum that is written to this stream, whichever kind it is, replaces the last. */
  public static void rewind(@Nullable DataOutputStream checksums) {
    if (checksums instanceof FingerprintingStream stream) {
      stream.fingerprint.takeBackLast();
    }
  }
}
