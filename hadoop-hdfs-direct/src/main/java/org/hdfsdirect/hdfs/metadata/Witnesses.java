package org.hdfsdirect.hdfs.metadata;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.qjournal.protocol.QJournalProtocolProtos.PersistedRecoveryPaxosData;
import org.apache.hadoop.hdfs.util.MD5FileUtils;

/**
 * Gathers the {@link Evidence} on a small file.
 *
 * @param others the same NameNode's other directories
 * @param epochs as they were before either was settled
 */
record Witnesses(List<Path> others, Epochs epochs) {
  Evidence on(Observation seen) throws IOException {
    Protection kept = seen.protection().orElse(null);
    byte[] found = seen.found().orElse(new byte[0]);
    if (kept == null || seen.isModifiedTimeUnchanged() || Arrays.equals(found, kept.content())) {
      return Evidence.NONE;
    }
    return switch (seen.file().kind()) {
      case VERSION -> onVersion(seen, new VersionText(found), new VersionText(kept.content()));
      case SEEN_TXID -> onSeenTxid(seen.file().directory(), found, kept);
      case PROMISED_EPOCH -> epochs.onPromised();
      case WRITER_EPOCH -> epochs.onWriter();
      case PAXOS ->
          seen.found().isEmpty() || acceptedEpoch(found) >= acceptedEpoch(kept.latest())
              ? Evidence.FOR
              : Evidence.AGAINST;
      case MD5 -> onDigest(seen);
    };
  }

  /** What to put back in place of a damaged file. */
  byte[] rightContent(SmallFile file, Protection kept) {
    return file.kind() == Kind.PROMISED_EPOCH
        ? Kind.contentOf(Math.max(epochs.safePromise(), Kind.number(kept.latest()).orElse(0L)))
        : kept.latest();
  }

  private Evidence onVersion(Observation seen, VersionText found, VersionText recorded)
      throws IOException {
    if (found.isStampedAnew(recorded, seen.modifiedMillis())) {
      return Evidence.FOR;
    }
    int votesForChange = 1;
    for (Path other : recorded.isNameNodes() ? others : List.<Path>of()) {
      Optional<String> value =
          Medium.head(other.resolve(seen.file().label()), Protection.MAX_CONTENT_BYTES, Pass.CHECK)
              .flatMap(seen.file()::valueOf);
      votesForChange += value.equals(found.value()) ? 1 : 0;
      votesForChange -= value.equals(recorded.value()) ? 1 : 0;
    }
    return votesForChange < 0 ? Evidence.AGAINST : Evidence.NONE;
  }

  private Evidence onSeenTxid(Path directory, byte[] found, Protection kept) throws IOException {
    List<String> names = new ArrayList<>(Directories.namesIn(directory));
    for (Path other : others) {
      names.addAll(Directories.namesIn(other));
    }
    long recorded = Kind.number(kept.latest()).orElse(0L);
    return Kind.number(found)
        .map(txid -> Landmarks.among(names).onSeenTxid(txid, recorded))
        .orElse(Evidence.NONE);
  }

  private Evidence onDigest(Observation seen) throws IOException {
    String label = seen.file().label();
    Path image = seen.file().directory().resolve(label.substring(0, label.lastIndexOf('.')));
    if (!Files.exists(image)) {
      return Evidence.FOR;
    }
    if (seen.foundValue().isEmpty() || seen.foundValue().equals(seen.recordedValue())) {
      return Evidence.NONE;
    }
    Optional<String> actual =
        Optional.of(MD5FileUtils.computeMd5ForFile(image.toFile()).toString());
    if (actual.equals(seen.foundValue())) {
      return Evidence.FOR;
    }
    return actual.equals(seen.recordedValue()) ? Evidence.AGAINST : Evidence.NONE;
  }

  private static long acceptedEpoch(byte[] content) {
    return Kind.decision(content).map(PersistedRecoveryPaxosData::getAcceptedInEpoch).orElse(-1L);
  }
}
