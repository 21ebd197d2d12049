package org.hdfsdirect.hdfs.datanode.wear;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import org.hdfsdirect.common.triplicate.Reading;
import org.hdfsdirect.common.triplicate.Triplicate;
import org.hdfsdirect.common.triplicate.TriplicateFile;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A volume's counts on the volume itself. They carry its storage id, so a disk that was formatted
 * anew starts from nothing.
 */
final class WearFile {
  private static final Logger LOG = LoggerFactory.getLogger(WearFile.class);
  private static final String NAME = ".direct-wear";
  private static final int FORMAT_VERSION = 1;
  private static final int MAX_PAYLOAD_BYTES = 1024;

  private final TriplicateFile file;
  private final byte[] storageId;

  WearFile(Path volumeRoot, String storageId) {
    file = new TriplicateFile(volumeRoot.resolve(NAME), FORMAT_VERSION, MAX_PAYLOAD_BYTES);
    this.storageId = storageId.getBytes(StandardCharsets.UTF_8);
  }

  /** Statistics are never worth a failure: what cannot be read counts as nothing. */
  VolumeWear load() {
    try {
      if (file.read() instanceof Reading.Proven found && isOurs(found.payload())) {
        return VolumeWear.decode(ByteBuffer.wrap(found.payload()));
      }
    } catch (IOException unreadable) {
      LOG.warn("Cannot read {}; this disk's wear is counted from zero", file.path(), unreadable);
    }
    return VolumeWear.NONE;
  }

  /** Returns the bytes written. */
  long save(VolumeWear wear) throws IOException {
    ByteBuffer payload = ByteBuffer.allocate(VolumeWear.ENCODED_BYTES + storageId.length);
    wear.encode(payload);
    file.write(payload.put(storageId).array());
    return Triplicate.encodedBytes(payload.capacity());
  }

  private boolean isOurs(byte[] payload) {
    return payload.length > VolumeWear.ENCODED_BYTES
        && Arrays.equals(
            payload, VolumeWear.ENCODED_BYTES, payload.length, storageId, 0, storageId.length);
  }
}
