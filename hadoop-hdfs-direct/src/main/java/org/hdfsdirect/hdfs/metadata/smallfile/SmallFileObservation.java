package org.hdfsdirect.hdfs.metadata.smallfile;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.hdfsdirect.common.triplicate.Reading;
import org.hdfsdirect.common.triplicate.Triplicate;
import org.hdfsdirect.hdfs.metadata.check.CheckPass;
import org.hdfsdirect.hdfs.metadata.check.MediumFile;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A small file and its sidecar as they were found.
 *
 * @param found the plain file's bytes, if it exists
 */
record SmallFileObservation(
    SmallFile file, Optional<byte[]> found, long modifiedMillis, Reading sidecar) {
  private static final Logger LOG = LoggerFactory.getLogger(SmallFileObservation.class);

  /** Rot flips a bit or two; a person or a program that writes a new value changes more. */
  private static final int MAX_FLIPS = 2;

  static SmallFileObservation of(SmallFile file, CheckPass pass) throws IOException {
    Reading sidecar = readSidecar(file, pass);
    Optional<byte[]> found =
        MediumFile.head(file.plain(), SidecarPayload.MAX_CONTENT_BYTES + 1, pass);
    long modifiedMillis = found.isEmpty() ? 0 : Files.getLastModifiedTime(file.plain()).toMillis();
    return new SmallFileObservation(file, found, modifiedMillis, sidecar);
  }

  /** One that cannot be opened, as after a {@code chown} that missed it, is as good as none. */
  private static Reading readSidecar(SmallFile file, CheckPass pass) throws ClosedChannelException {
    Path sidecar = file.sidecar().path();
    try {
      int limitBytes = Triplicate.encodedBytes(SidecarPayload.MAX_PAYLOAD_BYTES);
      Optional<byte[]> stored =
          Files.isRegularFile(sidecar)
              ? MediumFile.head(sidecar, limitBytes, pass)
              : Optional.empty();
      return stored
          .map(bytes -> Triplicate.decode(SidecarPayload.FORMAT_VERSION, bytes))
          .orElseGet(Reading.Absent::new);
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException unreadable) {
      LOG.warn("Doing without {}: {}", sidecar, unreadable.toString());
      return new Reading.Absent();
    }
  }

  SmallFileObservation withoutSidecar() {
    return new SmallFileObservation(file, found, modifiedMillis, new Reading.Absent());
  }

  Optional<SidecarPayload> protection() {
    return sidecar instanceof Reading.Proven proven
        ? SidecarPayload.decode(proven.payload())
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
    return protection().map(SidecarPayload::content).flatMap(file::valueOf);
  }

  Optional<Long> foundNumber() {
    return found.flatMap(SmallFileKind::number);
  }

  Optional<Long> recordedNumber() {
    return protection().map(SidecarPayload::latest).flatMap(SmallFileKind::number);
  }

  /** The well-formed values of the same file in other directories. */
  List<String> valuesIn(List<Path> directories) {
    return contentsIn(directories).stream()
        .flatMap(content -> file.valueOf(content).stream())
        .toList();
  }

  List<byte[]> contentsIn(List<Path> directories) {
    List<byte[]> contents = new ArrayList<>();
    for (Path directory : directories) {
      try {
        MediumFile.head(
                directory.resolve(file.label()), SidecarPayload.MAX_CONTENT_BYTES, CheckPass.CHECK)
            .ifPresent(contents::add);
      } catch (IOException unreadable) {
        LOG.debug("{} cannot bear witness", directory, unreadable);
      }
    }
    return contents;
  }

  boolean isModifiedTimeUnchanged() {
    return found.isPresent()
        && protection().filter(kept -> kept.modifiedMillis() == modifiedMillis).isPresent();
  }

  /** Whether something that did not keep the sidecar has written or removed the file. */
  boolean isTouched() {
    return !isModifiedTimeUnchanged() && !foundValue().equals(recordedValue());
  }

  /** Whether a protected file is gone, or was written and holds other bytes than its sidecar. */
  boolean isRewritten() {
    return protection().isPresent()
        && !isModifiedTimeUnchanged()
        && plain() != SmallFileFacts.Plain.SAME_BYTES
        && plain() != SmallFileFacts.Plain.PENDING_VALUE;
  }

  /** Only a restore turns a file's time back. Archives keep no more of it than whole seconds. */
  boolean isBackdated() {
    return plain() == SmallFileFacts.Plain.OTHER_VALUE
        && protection()
            .filter(kept -> modifiedMillis / 1000 < kept.modifiedMillis() / 1000)
            .isPresent();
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

  SmallFileFacts facts(ChangeEvidence evidence) {
    return new SmallFileFacts(
        protection().isPresent(), plain(), isModifiedTimeUnchanged(), isNear(), evidence);
  }

  private SmallFileFacts.Plain plain() {
    if (found.isEmpty()) {
      return SmallFileFacts.Plain.ABSENT;
    }
    if (foundValue().isEmpty()) {
      return SmallFileFacts.Plain.MALFORMED;
    }
    return protection()
        .map(kept -> compare(found.get(), kept))
        .orElse(SmallFileFacts.Plain.OTHER_VALUE);
  }

  private SmallFileFacts.Plain compare(byte[] content, SidecarPayload kept) {
    if (Arrays.equals(content, kept.content())) {
      return SmallFileFacts.Plain.SAME_BYTES;
    }
    if (foundValue().equals(file.valueOf(kept.pending()))) {
      return SmallFileFacts.Plain.PENDING_VALUE;
    }
    if (foundValue().equals(recordedValue())) {
      return SmallFileFacts.Plain.SAME_VALUE;
    }
    boolean remnant =
        file.kind() == SmallFileKind.VERSION
            && new VersionText(content).isRemnantOf(new VersionText(kept.content()));
    return remnant ? SmallFileFacts.Plain.MALFORMED : SmallFileFacts.Plain.OTHER_VALUE;
  }
}
