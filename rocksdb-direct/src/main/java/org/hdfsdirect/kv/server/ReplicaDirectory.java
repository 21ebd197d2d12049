package org.hdfsdirect.kv.server;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.io.ProtectedFile;
import org.hdfsdirect.kv.log.RaftFiles;
import org.hdfsdirect.kv.rpc.ReplicaReport;
import org.hdfsdirect.kv.rpc.ReplicaSurvey;
import org.hdfsdirect.kv.rpc.StoreCharter;

/** A replica's directory, locked against a second server. */
public final class ReplicaDirectory implements AutoCloseable {
  private static final String LOCK = "lock";
  private static final Pattern OWN_NAMES =
      Pattern.compile(
          "lock|identity|promise|acknowledged|raft|store(\\.new|\\.old)?|lost\\+found|\\..*");

  private final Path root;
  private final FileChannel lock;
  private final ProtectedFile<StoreCharter> identity;
  private volatile StoreCharter charter = StoreCharter.NONE;

  ReplicaDirectory(Path root, ReplicaMetrics metrics) throws IOException {
    this.root = root;
    identity = new ProtectedFile<>(root.resolve("identity"), StoreCharter.CODEC, metrics);
    Files.createDirectories(root);
    for (String name : Disk.names(root)) {
      if (!OWN_NAMES.matcher(name).matches()) {
        throw new IOException(root + " is not a replica's directory: it holds '" + name + "'");
      }
    }
    lock = FileChannel.open(root.resolve(LOCK), CREATE, WRITE);
    if (!tryLock()) {
      lock.close();
      throw new IOException(root + " is in use by another server");
    }
  }

  /**
   * Refuses a directory that holds a replica or a part of one, and clears an unfinished seeding.
   */
  static ReplicaDirectory vacant(Path root) throws IOException {
    ReplicaDirectory directory = new ReplicaDirectory(root, new ReplicaMetrics());
    try {
      boolean neverJoined =
          directory
              .identity
              .read()
              .filter(
                  own -> own.storeId() == null && !own.origin().startsWith(LoneSurvivor.UNFINISHED))
              .isPresent();
      if (directory.holdsAny("promise", "raft", "store.old")
          || (!neverJoined && directory.holdsAny("identity", "store"))) {
        throw new IOException(root + " already holds a replica");
      }
      Disk.deleteTree(directory.store());
      Disk.deleteTree(directory.incomingStore());
      return directory;
    } catch (IOException e) {
      directory.close();
      throw e;
    }
  }

  private boolean holdsAny(String... names) {
    return Stream.of(names).map(root::resolve).anyMatch(Files::exists);
  }

  public static Path storeIn(Path root) {
    return root.resolve("store");
  }

  /** What {@link #readCharter} found, or what has been recorded since. */
  StoreCharter charter() {
    return charter;
  }

  /** The log is named after its store, which checks the identity and stands in for a lost one. */
  synchronized void readCharter() throws IOException {
    UUID ofLog = RaftFiles.foundIn(root).storeId();
    charter = identity.read().orElse(StoreCharter.NONE);
    if (ofLog.equals(RaftFiles.NAMELESS)) {
      nameLog();
    } else if (charter.equals(StoreCharter.NONE)) {
      record(new StoreCharter(ofLog, "", List.of()));
    } else if (charter.storeId() != null && !ofLog.equals(charter.storeId())) {
      throw new IOException(
          "%s belongs to store %s, but holds the log of store %s"
              .formatted(root, charter.storeId(), ofLog));
    }
  }

  synchronized void record(StoreCharter next) throws IOException {
    identity.write(next);
    charter = next;
    nameLog();
  }

  /**
   * Marks the replica for good if a peer's store was recovered from its own. No data is touched.
   */
  synchronized boolean retireIfSucceeded(ReplicaSurvey survey) throws IOException {
    for (ReplicaReport report : survey.reports().values()) {
      if (charter.successor().isEmpty() && report.charter().succeeds(charter)) {
        record(charter.retiredFor(report.charter()));
      }
    }
    return charter.successor().isPresent();
  }

  synchronized void scrubCharter() throws IOException {
    identity.scrub(charter);
  }

  /** Whether the first release has run a replica here. */
  boolean hasNamelessLog() {
    return Files.exists(new RaftFiles(root, RaftFiles.NAMELESS).groupDirectory());
  }

  RaftFiles raft() {
    return new RaftFiles(root, Objects.requireNonNullElse(charter.storeId(), RaftFiles.NAMELESS));
  }

  Path store() {
    return storeIn(root);
  }

  Path incomingStore() {
    return root.resolve("store.new");
  }

  Path displacedStore() {
    return root.resolve("store.old");
  }

  @Override
  public void close() throws IOException {
    lock.close();
  }

  /** The second step of a migration, which a crash may have left undone. */
  private void nameLog() throws IOException {
    if (charter.storeId() != null && hasNamelessLog()) {
      Disk.rename(
          new RaftFiles(root, RaftFiles.NAMELESS).groupDirectory(), raft().groupDirectory());
    }
  }

  private boolean tryLock() throws IOException {
    try {
      return lock.tryLock() != null;
    } catch (OverlappingFileLockException heldInThisProcess) {
      return false;
    }
  }
}
