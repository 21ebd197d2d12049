package org.hdfsdirect.hdfs.metadata;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import org.hdfsdirect.common.triplicate.Reading;
import org.hdfsdirect.common.triplicate.Triplicate;

/**
 * A small file and its sidecar as they were found.
 *
 * @param found the plain file's bytes, if it exists
 */
record Observation(SmallFile file, Optional<byte[]> found, long modifiedMillis, Reading sidecar) {
  /** Rot flips a bit or two; a person or a program that writes a new value changes more. */
  private static final int MAX_FLIPS = 2;

  static Observation of(SmallFile file, Pass pass) throws IOException {
    int limitBytes = Triplicate.encodedBytes(Protection.MAX_PAYLOAD_BYTES);
    Reading sidecar =
        Medium.head(file.sidecar().path(), limitBytes, pass)
            .map(stored -> Triplicate.decode(Protection.FORMAT_VERSION, stored))
            .orElseGet(Reading.Absent::new);
    Optional<byte[]> found = Medium.head(file.plain(), Protection.MAX_CONTENT_BYTES + 1, pass);
    long modifiedMillis = found.isEmpty() ? 0 : Files.getLastModifiedTime(file.plain()).toMillis();
    return new Observation(file, found, modifiedMillis, sidecar);
  }

  Optional<Protection> protection() {
    return sidecar instanceof Reading.Proven proven
        ? Protection.decode(proven.payload())
            .filter(kept -> file.valueOf(kept.latest()).isPresent())
        : Optional.empty();
  }

  boolean isSidecarDamaged() {
    return sidecar instanceof Reading.Lost
        || (sidecar instanceof Reading.Proven proven && proven.damaged());
  }

  Optional<String> foundValue() {
    return found.flatMap(file::valueOf);
  }

  Optional<String> recordedValue() {
    return protection().map(Protection::content).flatMap(file::valueOf);
  }

  boolean isModifiedTimeUnchanged() {
    return found.isPresent()
        && protection().filter(kept -> kept.modifiedMillis() == modifiedMillis).isPresent();
  }

  /** Whether something that did not keep the sidecar has written or removed the file. */
  boolean isTouched() {
    return !isModifiedTimeUnchanged() && !foundValue().equals(recordedValue());
  }

  boolean isNear() {
    if (found.isEmpty() || protection().isEmpty()) {
      return false;
    }
    byte[] now = found.get();
    byte[] then = protection().get().content();
    return now.length == then.length
        && IntStream.range(0, now.length)
                .map(i -> Integer.bitCount((now[i] ^ then[i]) & 0xFF))
                .sum()
            <= MAX_FLIPS;
  }

  Facts facts(Evidence evidence) {
    return new Facts(
        protection().isPresent(), plain(), isModifiedTimeUnchanged(), isNear(), evidence);
  }

  private Facts.Plain plain() {
    if (found.isEmpty()) {
      return Facts.Plain.ABSENT;
    }
    if (foundValue().isEmpty()) {
      return Facts.Plain.MALFORMED;
    }
    return protection().map(kept -> compare(found.get(), kept)).orElse(Facts.Plain.OTHER_VALUE);
  }

  private Facts.Plain compare(byte[] content, Protection kept) {
    if (Arrays.equals(content, kept.content())) {
      return Facts.Plain.SAME_BYTES;
    }
    if (foundValue().equals(file.valueOf(kept.pending()))) {
      return Facts.Plain.PENDING_VALUE;
    }
    if (foundValue().equals(recordedValue())) {
      return Facts.Plain.SAME_VALUE;
    }
    boolean remnant =
        file.kind() == Kind.VERSION
            && new VersionText(content).isRemnantOf(new VersionText(kept.content()));
    return remnant ? Facts.Plain.MALFORMED : Facts.Plain.OTHER_VALUE;
  }
}
