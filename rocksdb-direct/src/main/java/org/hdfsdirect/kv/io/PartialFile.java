package org.hdfsdirect.kv.io;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A file that is being written beside its target. It exists only while its writer holds a lock, so
 * a lock that can be taken proves that the writer is dead.
 *
 * <p>A process loses its lock when it closes any descriptor of the locked file. So the lock is on a
 * second file, and a process never probes its own.
 */
final class PartialFile implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(PartialFile.class);
  private static final Set<Path> OWN = ConcurrentHashMap.newKeySet();

  private final Path path;
  private final FileChannel lock;

  private PartialFile(Path path) throws IOException {
    this.path = path;
    lockOf(path).toFile().deleteOnExit();
    path.toFile().deleteOnExit();
    lock = FileChannel.open(lockOf(path), CREATE_NEW, WRITE);
    OWN.add(path);
  }

  /** Makes an empty one, and removes those that killed writers of the same target have left. */
  static synchronized PartialFile beside(Path target) throws IOException {
    Path directory = requireNonNull(target.toAbsolutePath().getParent()).toRealPath();
    String prefix = target.getFileName() + ".";
    for (String name : Disk.names(directory)) {
      if (name.matches(Pattern.quote(prefix) + "\\d+\\.partial")) {
        removeIfAbandoned(directory.resolve(name));
      }
    }
    long number = ThreadLocalRandom.current().nextLong(Long.MAX_VALUE);
    PartialFile partial = new PartialFile(directory.resolve(prefix + number + ".partial"));
    try {
      partial.create();
      return partial;
    } catch (IOException | RuntimeException e) {
      partial.close();
      throw e;
    }
  }

  Path path() {
    return path;
  }

  /** Removes the file, unless it has been moved. */
  @Override
  public void close() throws IOException {
    try (lock) {
      remove(path);
    } finally {
      OWN.remove(path);
    }
  }

  private void create() throws IOException {
    try {
      lock.lock();
    } catch (IOException noLocks) {
      LOG.debug("Cannot lock {}, so no later run will remove it", path, noLocks);
      Files.delete(lockOf(path));
    }
    Files.createFile(
        path, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
  }

  private static void removeIfAbandoned(Path partial) {
    if (OWN.contains(partial)) {
      return;
    }
    try (FileChannel probe = FileChannel.open(lockOf(partial), WRITE)) {
      if (probe.tryLock() != null) {
        remove(partial);
      }
    } catch (IOException noProof) {
      LOG.debug("Leaving {}, whose writer may be alive", partial, noProof);
    }
  }

  private static void remove(Path partial) throws IOException {
    Files.deleteIfExists(partial);
    Files.deleteIfExists(lockOf(partial));
  }

  private static Path lockOf(Path partial) {
    return partial.resolveSibling(partial.getFileName() + ".lock");
  }
}
