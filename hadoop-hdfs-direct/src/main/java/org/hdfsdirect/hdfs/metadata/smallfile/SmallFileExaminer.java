package org.hdfsdirect.hdfs.metadata.smallfile;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.common.triplicate.Reading;
import org.hdfsdirect.hdfs.metadata.check.AcceptCommand;
import org.hdfsdirect.hdfs.metadata.check.CheckPass;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding.Outcome;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.hdfsdirect.hdfs.metadata.check.StorageDirectories;

/** Reaches the verdict on one small file and carries it out. */
record SmallFileExaminer(CheckPass pass, boolean mayRestore, SmallFileWitnesses witnesses) {
  Optional<MetadataFinding> examine(SmallFileObservation seen) throws IOException {
    if (isInHadoopsHands(seen)) {
      return Optional.empty();
    }
    if (pass == CheckPass.ACCEPT && seen.foundValue().isPresent()) {
      return accept(seen);
    }
    SmallFileVerdict verdict = SmallFileVerdict.on(seen.facts(witnesses.on(seen)));
    return switch (verdict.action()) {
      case KEEP -> keep(seen);
      case ADOPT -> Optional.of(adopt(seen, verdict));
      case FORGET -> forget(seen.file());
      case RESTORE -> Optional.of(restore(seen, verdict));
      case SIT_OUT -> Optional.of(sitOut(seen, verdict));
      case REFUSE -> Optional.of(refuse(seen, verdict));
    };
  }

  static String sitOutAdvice(SmallFile file) {
    return "This JournalNode sits out recoveries until a NameNode starts a new segment on it. If"
        + " too few others remain, stop it, write the right epoch into the file and run "
        + AcceptCommand.forDirectory(file.directory());
  }

  /** Checked after the plain file was read, so that a replaced image is seen either way. */
  private boolean isInHadoopsHands(SmallFileObservation seen) {
    SmallFile file = seen.file();
    if (seen.found().isEmpty()) {
      return StorageDirectories.isInTransition(StorageDirectories.parentOf(file.directory()))
          || (pass == CheckPass.RUNNING && file.kind().isVital());
    }
    return pass == CheckPass.RUNNING
        && file.kind() == SmallFileKind.MD5
        && Files.exists(
            file.directory()
                .resolve(file.label().replaceAll("\\D+(\\d+)\\.md5", "fsimage.ckpt_$1")));
  }

  private Optional<MetadataFinding> accept(SmallFileObservation seen) throws IOException {
    byte[] found = seen.found().orElseThrow();
    Optional<SidecarPayload> kept = seen.protection();
    if (kept.isPresent() && !kept.get().doubted() && Arrays.equals(found, kept.get().content())) {
      return keep(seen);
    }
    if (kept.isPresent()) {
      DisplacedFiles.keep(seen.file(), kept.get().latest());
    }
    seen.file().protect(found, false);
    return Optional.of(finding(seen, Outcome.ADOPTED, "accepted as it stands."));
  }

  private Optional<MetadataFinding> keep(SmallFileObservation seen) throws IOException {
    SidecarPayload kept = seen.protection().orElseThrow();
    boolean outdated = kept.pending().length > 0 || !seen.isModifiedTimeUnchanged();
    if (pass.mayWrite() && (outdated || seen.isSidecarDamaged())) {
      seen.file().protect(kept.content(), kept.doubted());
    }
    if (kept.doubted()) {
      String detail = "its value is in doubt. " + sitOutAdvice(seen.file());
      return Optional.of(finding(seen, Outcome.BEYOND_REPAIR, detail));
    }
    return seen.isSidecarDamaged() ? Optional.of(sidecarDamage(seen)) : Optional.empty();
  }

  private MetadataFinding adopt(SmallFileObservation seen, SmallFileVerdict verdict)
      throws IOException {
    if (pass.mayWrite()) {
      boolean stillDoubted =
          verdict == SmallFileVerdict.REFORMATTED && seen.protection().orElseThrow().doubted();
      try {
        seen.file().protect(seen.found().orElseThrow(), stillDoubted);
      } catch (IOException fullOrReadOnly) {
        // No sidecar is better than one that could undo the change later.
        if (seen.isRewritten()) {
          LeftoverSidecars.delete(seen.file().sidecar().path());
        }
        throw fullOrReadOnly;
      }
    }
    return seen.isSidecarDamaged()
        ? sidecarDamage(seen)
        : finding(seen, Outcome.ADOPTED, describe(seen, verdict) + " It is taken as it stands.");
  }

  private Optional<MetadataFinding> forget(SmallFile file) throws IOException {
    if (pass.mayWrite()) {
      file.forget();
    }
    return Optional.empty();
  }

  private MetadataFinding restore(SmallFileObservation seen, SmallFileVerdict verdict)
      throws IOException {
    boolean malformed = seen.found().isPresent() && seen.foundValue().isEmpty();
    String advice =
        (malformed
                ? " To change it on purpose, write a well-formed file"
                : " If the change was meant, make it again")
            + " with the daemon stopped, and then run "
            + AcceptCommand.forDirectory(seen.file().directory());
    return finding(
        seen,
        mayRestore ? pass.mendable() : Outcome.MENDABLE,
        describe(seen, verdict) + putBack(seen) + advice);
  }

  /** The plain file stays as it is, so that stock jars find no guess of ours in it. */
  private MetadataFinding sitOut(SmallFileObservation seen, SmallFileVerdict verdict)
      throws IOException {
    SidecarPayload kept = seen.protection().orElseThrow();
    if (pass.mayWrite() && seen.foundValue().isPresent()) {
      seen.file().protect(seen.found().orElseThrow(), true);
    } else if (pass.mayWrite() && !kept.doubted()) {
      seen.file()
          .sidecar()
          .write(SidecarPayload.of(kept.latest(), kept.modifiedMillis(), true).encode());
    }
    return finding(
        seen, Outcome.BEYOND_REPAIR, describe(seen, verdict) + " " + sitOutAdvice(seen.file()));
  }

  private String putBack(SmallFileObservation seen) throws IOException {
    SmallFile file = seen.file();
    if (!pass.mayWrite() || !mayRestore) {
      return " Its sidecar can restore it.";
    }
    SidecarPayload kept = seen.protection().orElseThrow();
    String note = " Restored from its sidecar.";
    if (seen.found().isPresent()) {
      note += " What it held is kept in " + DisplacedFiles.keep(file, seen.found().get()) + ".";
    }
    byte[] content = witnesses.rightContent(file, kept);
    // A promise may be raised beyond the record, which must hold it before its sign is overwritten.
    file.sidecar()
        .write(SidecarPayload.of(content, kept.modifiedMillis(), kept.doubted()).encode());
    DurableFiles.replace(file.plain(), content);
    file.protect(content, kept.doubted());
    return note;
  }

  private static MetadataFinding refuse(SmallFileObservation seen, SmallFileVerdict verdict) {
    String sidecar =
        seen.sidecar() instanceof Reading.Absent
            ? "is missing, unreadable or out of date"
            : seen.sidecar() instanceof Reading.OtherFormat other
                ? "has the unknown format " + other.formatVersion()
                : "is damaged in all three copies and in their vote";
    return finding(
        seen,
        Outcome.BEYOND_REPAIR,
        describe(seen, verdict)
            + " Nothing proves what its %d bytes should be: the sidecar %s %s. Nothing was changed."
                .formatted(seen.found().orElseThrow().length, seen.file().sidecar().path(), sidecar)
            + " Correct it by hand, or copy it from another directory of this daemon or a backup.");
  }

  private MetadataFinding sidecarDamage(SmallFileObservation seen) {
    Path sidecar = seen.file().sidecar().path();
    String detail = pass.mayWrite() ? "was damaged, and is rewritten." : "is damaged.";
    return new MetadataFinding(sidecar, MetadataKind.SMALL_FILE, pass.mendable(), detail);
  }

  private static String describe(SmallFileObservation seen, SmallFileVerdict verdict) {
    int offset =
        seen.found()
            .flatMap(found -> seen.protection().map(kept -> Arrays.mismatch(found, kept.content())))
            .orElse(-1);
    String where = offset < 0 ? "" : ", first difference at offset " + offset;
    return verdict.description() + " (" + verdict + where + ").";
  }

  private static MetadataFinding finding(
      SmallFileObservation seen, Outcome outcome, String detail) {
    return new MetadataFinding(seen.file().plain(), MetadataKind.SMALL_FILE, outcome, detail);
  }
}
