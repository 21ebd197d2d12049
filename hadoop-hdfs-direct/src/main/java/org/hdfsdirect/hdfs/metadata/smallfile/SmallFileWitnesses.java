package org.hdfsdirect.hdfs.metadata.smallfile;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.util.MD5FileUtils;

/**
 * Gathers the {@link ChangeEvidence} on a small file.
 *
 * @param others the same daemon's other directories
 * @param epochs as they were before either was settled
 * @param logMovedOn whether stock jars have begun a segment since the sidecars were written
 */
record SmallFileWitnesses(List<Path> others, JournalEpochs epochs, boolean logMovedOn) {
  static final SmallFileWitnesses NONE =
      new SmallFileWitnesses(List.of(), JournalEpochs.NONE, false);

  ChangeEvidence on(SmallFileObservation seen) throws IOException {
    SidecarPayload kept = seen.protection().orElse(null);
    byte[] found = seen.found().orElse(new byte[0]);
    if (kept == null || seen.isModifiedTimeUnchanged() || Arrays.equals(found, kept.content())) {
      return ChangeEvidence.NONE;
    }
    return switch (seen.file().kind()) {
      case VERSION -> onVersion(seen, new VersionText(found), new VersionText(kept.content()));
      case SEEN_TXID -> onSeenTxid(seen);
      case PROMISED_EPOCH -> epochs.onPromised();
      case WRITER_EPOCH -> onWriter(seen, kept);
      case PAXOS -> onDecision(seen, kept);
      case MD5 -> onDigest(seen);
    };
  }

  /** What to put back in place of a damaged file. */
  byte[] rightContent(SmallFile file, SidecarPayload kept) {
    return file.kind() == SmallFileKind.PROMISED_EPOCH
        ? SmallFileKind.contentOf(
            Math.max(epochs.safePromise(), SmallFileKind.number(kept.latest()).orElse(0L)))
        : kept.latest();
  }

  private ChangeEvidence onVersion(
      SmallFileObservation seen, VersionText found, VersionText recorded) {
    if (found.isStampedAnew(recorded, seen.modifiedMillis())) {
      return ChangeEvidence.FOR;
    }
    List<VersionText> siblings =
        seen.contentsIn(others).stream()
            .map(VersionText::new)
            .filter(recorded::isOfSameKind)
            .toList();
    long alike = siblings.stream().filter(found::hasSameIdentity).count();
    long unchanged = siblings.stream().filter(recorded::hasSameIdentity).count();
    if (recorded.isNameNodes() && unchanged > alike + 1) {
      return ChangeEvidence.AGAINST;
    }
    // Rot does not strike every directory alike.
    return alike > 0 && unchanged == 0 && found.isRenamingOf(recorded)
        ? ChangeEvidence.FOR
        : ChangeEvidence.NONE;
  }

  private ChangeEvidence onSeenTxid(SmallFileObservation seen) throws IOException {
    long recorded = seen.recordedNumber().orElse(0L);
    Long found = seen.foundNumber().orElse(null);
    // A lower value only asks less of the log, so it takes the look of rot to undo it.
    if (found == null || (found < recorded && !seen.isNear())) {
      return ChangeEvidence.NONE;
    }
    return TxidLandmarks.in(seen.file().directory(), others).onSeenTxid(found, recorded);
  }

  private ChangeEvidence onWriter(SmallFileObservation seen, SidecarPayload kept) {
    if (kept.doubted() && seen.foundValue().isEmpty()) {
      return ChangeEvidence.DOUBTFUL;
    }
    boolean begun =
        logMovedOn && epochs.writer().rose() && epochs.writer().found() <= epochs.safePromise();
    return begun ? ChangeEvidence.FOR : epochs.onWriter();
  }

  /**
   * A decision checks itself, so a well-formed one is no rot. Stock jars may have made a later one.
   */
  private ChangeEvidence onDecision(SmallFileObservation seen, SidecarPayload kept) {
    if (seen.found().isEmpty() || seen.foundValue().isPresent()) {
      return ChangeEvidence.FOR;
    }
    return kept.doubted() || epochs.promised().rose()
        ? ChangeEvidence.DOUBTFUL
        : ChangeEvidence.NONE;
  }

  private ChangeEvidence onDigest(SmallFileObservation seen) throws IOException {
    String label = seen.file().label();
    Path image = seen.file().directory().resolve(label.substring(0, label.lastIndexOf('.')));
    if (!Files.exists(image)) {
      return ChangeEvidence.FOR;
    }
    if (seen.foundValue().isEmpty() || seen.foundValue().equals(seen.recordedValue())) {
      return ChangeEvidence.NONE;
    }
    Optional<String> actual =
        Optional.of(MD5FileUtils.computeMd5ForFile(image.toFile()).toString());
    if (actual.equals(seen.foundValue())) {
      return ChangeEvidence.FOR;
    }
    return actual.equals(seen.recordedValue()) ? ChangeEvidence.AGAINST : ChangeEvidence.NONE;
  }
}
