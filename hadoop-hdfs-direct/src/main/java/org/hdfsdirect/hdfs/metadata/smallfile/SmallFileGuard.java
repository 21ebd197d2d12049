package org.hdfsdirect.hdfs.metadata.smallfile;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.qjournal.protocol.QJournalProtocolProtos.PersistedRecoveryPaxosData;
import org.apache.hadoop.hdfs.qjournal.server.Journal;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.StartupOption;
import org.apache.hadoop.hdfs.server.common.Storage;
import org.apache.hadoop.hdfs.server.common.Storage.StorageDirectory;
import org.apache.hadoop.hdfs.server.datanode.BlockPoolSliceStorage;
import org.apache.hadoop.hdfs.server.datanode.DataStorage;
import org.apache.hadoop.hdfs.server.namenode.NNStorage;
import org.apache.hadoop.hdfs.util.BestEffortLongFile;
import org.apache.hadoop.hdfs.util.PersistentLongFile;
import org.hdfsdirect.hdfs.history.EventHistories;
import org.hdfsdirect.hdfs.metadata.check.CheckPass;
import org.hdfsdirect.hdfs.metadata.check.FileOperation;
import org.hdfsdirect.hdfs.metadata.check.MediumFile;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.hdfsdirect.hdfs.metadata.check.StorageDirectories;
import org.jspecify.annotations.Nullable;

/** What the hooks in a daemon call as it opens, writes and reads its small files. */
public final class SmallFileGuard {
  private static final int MAX_VERSION_BYTES = 16 << 20;

  private final boolean enabled;
  private final Consumer<MetadataFinding> reporter;
  private final Supplier<List<Path>> volumes;
  private final BooleanSupplier heals;
  private final SmallFiles files;
  private final Set<Path> roots = new CopyOnWriteArraySet<>();
  private volatile boolean isCache;
  private final UndoneVersionEdits undoneEdits;

  /** A DataNode has one for its volumes and one for each block pool; other daemons have one. */
  private final Set<Storage> storages =
      Collections.synchronizedSet(Collections.newSetFromMap(new IdentityHashMap<>()));

  public SmallFileGuard(boolean enabled, Consumer<MetadataFinding> reporter) {
    this(enabled, () -> enabled, reporter, List::of);
  }

  /**
   * @param heals false in observe mode, in which only the sidecars are written
   * @param volumes the roots of all of a DataNode's volumes
   */
  public SmallFileGuard(
      boolean enabled,
      BooleanSupplier heals,
      Consumer<MetadataFinding> reporter,
      Supplier<List<Path>> volumes) {
    this.heals = heals;
    files = new SmallFiles(heals);
    undoneEdits = new UndoneVersionEdits(files);
    this.volumes = volumes;
    this.enabled = enabled;
    this.reporter = reporter;
  }

  /** For the SecondaryNameNode, which fetches all that it lacks. Call before it opens anything. */
  public void treatAsCache() {
    isCache = true;
  }

  /** Mends a directory that has just been locked, before Hadoop reads anything in it. */
  public void open(Storage storage, StorageDirectory directory, StartupOption option)
      throws IOException {
    Path root = directory.getRoot().toPath();
    Path version = directory.getVersionFile().toPath();
    if (!enabled) {
      LeftoverSidecars.deleteIfAlone(directory.getCurrentDir().toPath());
      return;
    }
    storages.add(storage);
    if (!directory.isShared() && !(storage instanceof BlockPoolSliceStorage)) {
      roots.add(EventHistories.normal(root));
    }
    // An import needs a directory without VERSION, and then clears it. A cache is filled anew.
    if ((option == StartupOption.IMPORT || isCache) && !Files.exists(version)) {
      return;
    }
    // In these cases stock Hadoop may never read the file.
    boolean needsVersion =
        option != StartupOption.FORMAT
            && option != StartupOption.ROLLBACK
            && !StorageDirectories.isInTransition(root);
    if (needsVersion && heals.getAsBoolean()) {
      refuseIfUnloadable(version);
    }
    undoneEdits.around(version, () -> examine(storage, root, CheckPass.REPAIR));
  }

  /**
   * Call before a DataNode or a JournalNode compares its identity with a NameNode's.
   *
   * @param nameNodes as {@link StorageInfo#toColonSeparatedString} gives it, if the caller sent one
   */
  public void beforeComparing(
      Storage storage, StorageDirectory directory, @Nullable String nameNodes) throws IOException {
    if (nameNodes != null && heals.getAsBoolean() && directory.getRoot() != null) {
      undoneEdits
          .reinstateIfConfirmed(storage, directory.getVersionFile().toPath(), nameNodes)
          .ifPresent(reporter);
    }
  }

  /** Examines a running daemon's directories, as it must before it copies values out of them. */
  public void check(Storage storage) {
    for (StorageDirectory directory :
        enabled ? storage.getStorageDirs() : List.<StorageDirectory>of()) {
      // Another NameNode writes in a shared edits directory, and provided storage has no files.
      if (directory.getRoot() != null && !(directory.isShared() && storage instanceof NNStorage)) {
        examine(storage, directory.getRoot().toPath(), CheckPass.RUNNING);
      }
    }
  }

  public void writeVersion(File file, Properties fields, FileOperation write) throws IOException {
    ByteArrayOutputStream content = new ByteArrayOutputStream();
    fields.store(content, null);
    write(file, content.toByteArray(), write);
  }

  public void writeNumber(File file, long number, FileOperation write) throws IOException {
    write(file, SmallFileKind.contentOf(number), write);
  }

  public void writeDecision(File file, PersistedRecoveryPaxosData decision, FileOperation write)
      throws IOException {
    write(file, SmallFileKind.contentOf(decision), write);
  }

  /** For a file that Hadoop reads long after its start. */
  public void beforeReading(File file) {
    if (enabled) {
      files.examineOne(file.toPath(), CheckPass.REPAIR).forEach(reporter);
    }
  }

  public PersistentLongFile epoch(File directory, String name) {
    File file = new File(directory, name);
    return new PersistentLongFile(file, 0) {
      @Override
      public long get() throws IOException {
        try {
          return super.get();
        } catch (IOException malformed) {
          // No recovery hears of an epoch in doubt, and the next writer must be able to replace it.
          if (heals.getAsBoolean() && isDoubted(SmallFile.at(file.toPath()).orElseThrow())) {
            return 0;
          }
          throw malformed;
        }
      }

      @Override
      public void set(long epoch) throws IOException {
        writeNumber(file, epoch, () -> super.set(epoch));
      }
    };
  }

  public BestEffortLongFile committedTxid(File directory, String name, BestEffortLongFile stock) {
    return heals.getAsBoolean() ? new CommittedTxid(new File(directory, name)) : stock;
  }

  /** A journal that is unsure of its writer's epoch could make the wrong log win a recovery. */
  public void requireSureOfWriterEpoch(Storage journal) throws IOException {
    Path current = journal.getSingularStorageDir().getCurrentDir().toPath();
    SmallFile file = new SmallFile(SmallFileKind.WRITER_EPOCH, current, Journal.LAST_WRITER_EPOCH);
    if (heals.getAsBoolean() && isDoubted(file)) {
      throw new IOException(file.plain() + " is in doubt. " + SmallFileExaminer.sitOutAdvice(file));
    }
  }

  /** The daemon's own storage directories, in the order of their opening. */
  public List<Path> roots() {
    return List.copyOf(roots);
  }

  public SmallFiles files() {
    return files;
  }

  public void checkAll() {
    List.copyOf(storages).forEach(this::check);
  }

  private static boolean isDoubted(SmallFile file) throws IOException {
    return SmallFileObservation.of(file, CheckPass.CHECK)
        .protection()
        .filter(SidecarPayload::doubted)
        .isPresent();
  }

  /** Stock Hadoop would fail a moment later, without saying why or what to do. */
  private void refuseIfUnloadable(Path version) throws IOException {
    for (MetadataFinding finding : files.examineOne(version, CheckPass.CHECK)) {
      if (finding.outcome() == MetadataFinding.Outcome.BEYOND_REPAIR
          && MediumFile.head(version, MAX_VERSION_BYTES, CheckPass.CHECK)
              .filter(content -> !new VersionText(content).isLoadable())
              .isPresent()) {
        reporter.accept(finding);
        throw new IOException(finding.toString());
      }
    }
  }

  private void examine(Storage storage, Path root, CheckPass pass) {
    List<Path> roots = List.of(root);
    if (storage instanceof NNStorage) {
      roots = storage.getStorageDirs().stream().map(each -> each.getRoot().toPath()).toList();
    } else if (storage instanceof DataStorage) {
      // It opens one volume at a time, and lists only those that it has opened.
      roots = volumes.get();
    }
    try {
      files.examine(root, roots, pass).forEach(reporter);
    } catch (IOException failure) {
      reporter.accept(MetadataFinding.unexamined(root, MetadataKind.SMALL_FILE, failure));
    }
  }

  private void write(File file, byte[] intended, FileOperation write) throws IOException {
    if (enabled) {
      files.write(file.toPath(), intended, write);
    } else {
      write.run();
    }
  }
}
