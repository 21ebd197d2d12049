package org.hdfsdirect.hdfs.metadata.smallfile;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.server.common.Storage;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.hdfs.metadata.check.CheckPass;
import org.hdfsdirect.hdfs.metadata.check.FileOperation;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.hdfsdirect.hdfs.metadata.check.StorageDirectories;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SyncMarkFile;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps small files and their sidecars in step. A write goes: record the old and the new value, let
 * Hadoop write the plain file, record the new value alone. Trouble with a sidecar never fails a
 * write or a start: the file then goes unprotected, as on stock, until it is next examined.
 */
public final class SmallFiles {
  private static final Logger LOG = LoggerFactory.getLogger(SmallFiles.class);

  private final Object lock = new Object();

  /** Apart, so that hashing an image never holds up a roll of the log. */
  private final Object digestLock = new Object();

  private final BooleanSupplier mayRestore;

  public SmallFiles() {
    this(() -> true);
  }

  /**
   * @param mayRestore otherwise no plain file is written, whatever the pass
   */
  SmallFiles(BooleanSupplier mayRestore) {
    this.mayRestore = mayRestore;
  }

  /**
   * Examines the small files under a storage root. Directories that an upgrade has set aside keep
   * the sidecars that they have and gain none.
   *
   * @param roots all roots of the same NameNode, which bear witness for one another
   */
  public List<MetadataFinding> examine(Path root, List<Path> roots, CheckPass pass)
      throws IOException {
    List<Path> directories = new ArrayList<>(List.of(StorageDirectories.currentOf(root)));
    directories.addAll(StorageDirectories.formerIn(root));
    List<MetadataFinding> findings = new ArrayList<>();
    for (Path directory : directories) {
      List<Path> others =
          roots.stream()
              .filter(other -> !other.equals(root))
              .map(other -> other.resolve(StorageDirectories.nameOf(directory)))
              .toList();
      findings.addAll(examineDirectory(directory, others, pass));
    }
    return findings;
  }

  /** Examines one file that Hadoop is about to read. */
  public List<MetadataFinding> examineOne(Path plain, CheckPass pass) {
    List<MetadataFinding> findings = new ArrayList<>();
    SmallFile.at(plain).ifPresent(file -> examineAlone(file, pass, findings));
    return findings;
  }

  /** The sync marks that a repair would drop in one of the directories of a file system. */
  public static List<SyncMarkFile> staleMarksIn(Path current, List<Path> all) throws IOException {
    List<Path> files = StorageDirectories.filesIn(current);
    List<SmallFileObservation> seen =
        observe(SmallFile.among(current, files), CheckPass.CHECK, new ArrayList<>());
    return new DirectorySurvey(
            files,
            LogListing.of(current, files),
            all.stream().filter(other -> !other.equals(current)).toList(),
            seen,
            CheckPass.CHECK)
        .staleMarks();
  }

  /** The MD5 that an image should have, as a repair of its {@code .md5} file would leave it. */
  public static Optional<String> digestIn(Path md5File) throws IOException {
    SmallFile file = SmallFile.at(md5File).orElse(null);
    return file == null ? Optional.empty() : onceRepaired(file).flatMap(file::valueOf);
  }

  /** What a repair would leave in a directory's VERSION file. */
  public static Optional<byte[]> versionIn(Path current) throws IOException {
    return onceRepaired(SmallFile.at(current.resolve("VERSION")).orElseThrow());
  }

  private static Optional<byte[]> onceRepaired(SmallFile file) throws IOException {
    SmallFileObservation seen = SmallFileObservation.of(file, CheckPass.CHECK);
    ChangeEvidence evidence = SmallFileWitnesses.NONE.on(seen);
    return SmallFileVerdict.on(seen.facts(evidence)).action() == SmallFileVerdict.Action.RESTORE
        ? seen.protection().map(SidecarPayload::content)
        : seen.found();
  }

  /** Protects a file that Hadoop has just written, whatever an earlier sidecar says. */
  public void adopt(Path plain) {
    SmallFile.at(plain).ifPresent(file -> commit(file, value -> true));
  }

  /** Drops the sidecar of a file that Hadoop has deleted. */
  public static void forget(Path plain) {
    SmallFile.at(plain).ifPresent(SmallFiles::forgetQuietly);
  }

  /** Runs Hadoop's write of a plain file, which is to leave the value of {@code intended}. */
  void write(Path plain, byte[] intended, FileOperation write) throws IOException {
    SmallFile file = SmallFile.at(plain).orElse(null);
    if (file == null) {
      write.run();
      return;
    }
    synchronized (lockOf(file)) {
      announce(file, intended);
      write.run();
      commit(file, value -> file.valueOf(intended).equals(Optional.of(value)));
    }
  }

  private List<MetadataFinding> examineDirectory(Path directory, List<Path> others, CheckPass pass)
      throws IOException {
    List<Path> files = StorageDirectories.filesIn(directory);
    LogListing log = LogListing.of(directory, files);
    boolean isCurrent = StorageDirectories.nameOf(directory).equals(Storage.STORAGE_DIR_CURRENT);
    Map<Boolean, List<SmallFile>> byIsDigest =
        SmallFile.among(directory, files).stream()
            .filter(file -> isCurrent || Files.exists(file.sidecar().path()))
            .collect(Collectors.partitioningBy(file -> file.kind() == SmallFileKind.MD5));
    List<MetadataFinding> findings = new ArrayList<>();
    synchronized (lock) {
      List<SmallFileObservation> observations =
          observe(byIsDigest.getOrDefault(false, List.of()), pass, findings);
      DirectorySurvey survey = new DirectorySurvey(files, log, others, observations, pass);
      // What somebody does under a running daemon is judged at its next start.
      if (pass == CheckPass.RUNNING && survey.verdict().outranksSidecars()) {
        return findings;
      }
      StaleSidecars stale = StaleSidecars.of(directory, files, log, survey, observations);
      stale.finding().ifPresent(findings::add);
      if (pass == CheckPass.REPAIR || pass == CheckPass.ACCEPT) {
        stale.discard();
      }
      if (survey.verdict() == DirectoryVerdict.EMPTIED) {
        return findings;
      }
      // Each epoch is judged by how the other was found, so all are observed before any is settled.
      observations.replaceAll(seen -> survey.isStale(seen) ? seen.withoutSidecar() : seen);
      SmallFileExaminer examiner =
          new SmallFileExaminer(
              pass,
              mayRestore.getAsBoolean(),
              new SmallFileWitnesses(
                  others, JournalEpochs.among(observations), survey.hasLogMovedOn()));
      for (SmallFileObservation seen : observations) {
        attempt(seen.file(), findings, () -> examiner.examine(seen).ifPresent(findings::add));
      }
    }
    byIsDigest.getOrDefault(true, List.of()).forEach(file -> examineAlone(file, pass, findings));
    return findings;
  }

  private void examineAlone(SmallFile file, CheckPass pass, List<MetadataFinding> findings) {
    SmallFileExaminer examiner =
        new SmallFileExaminer(pass, mayRestore.getAsBoolean(), SmallFileWitnesses.NONE);
    synchronized (lockOf(file)) {
      attempt(
          file,
          findings,
          () -> examiner.examine(SmallFileObservation.of(file, pass)).ifPresent(findings::add));
    }
  }

  private static List<SmallFileObservation> observe(
      List<SmallFile> files, CheckPass pass, List<MetadataFinding> findings) {
    List<SmallFileObservation> observations = new ArrayList<>();
    for (SmallFile file : files) {
      attempt(file, findings, () -> observations.add(SmallFileObservation.of(file, pass)));
    }
    return observations;
  }

  private static void attempt(SmallFile file, List<MetadataFinding> findings, FileOperation step) {
    try {
      step.run();
    } catch (IOException | RuntimeException failure) {
      findings.add(MetadataFinding.unexamined(file.plain(), MetadataKind.SMALL_FILE, failure));
    }
  }

  private static void announce(SmallFile file, byte[] intended) {
    try {
      SmallFileObservation seen = SmallFileObservation.of(file, CheckPass.REPAIR);
      SidecarPayload kept = seen.protection().orElse(null);
      if (kept == null || seen.found().isEmpty()) {
        file.forget();
      } else if (!seen.recordedValue().equals(file.valueOf(intended))) {
        file.sidecar().write(kept.withPending(intended).encode());
      }
    } catch (IOException failure) {
      giveUp(file, failure);
    }
  }

  private void commit(SmallFile file, Predicate<String> isIntended) {
    synchronized (lockOf(file)) {
      try {
        SmallFileObservation seen = SmallFileObservation.of(file, CheckPass.REPAIR);
        if (seen.foundValue().filter(isIntended).isEmpty()) {
          throw new IOException("It does not read back as a well-formed file with the new value");
        }
        // Hadoop renames without syncing the directory, and the old value must not outlive this.
        DurableFiles.sync(StorageDirectories.parentOf(file.plain()));
        file.protect(seen.found().orElseThrow(), false);
      } catch (IOException failure) {
        giveUp(file, failure);
      }
    }
  }

  private static void giveUp(SmallFile file, IOException cause) {
    LOG.warn("{} goes unprotected until it is next examined", file.plain(), cause);
    forgetQuietly(file);
  }

  private static void forgetQuietly(SmallFile file) {
    LeftoverSidecars.delete(file.sidecar().path());
  }

  private Object lockOf(SmallFile file) {
    return file.kind() == SmallFileKind.MD5 ? digestLock : lock;
  }
}
