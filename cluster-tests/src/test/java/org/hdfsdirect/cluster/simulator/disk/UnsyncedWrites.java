package org.hdfsdirect.cluster.simulator.disk;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.apache.hadoop.hdfs.protocol.Block;
import org.hdfsdirect.cluster.simulator.daemons.ProcessScope;

/**
 * What a power cut could take from the block and .meta files of one volume. It hears of each real
 * fsync, so a daemon that leaves one out loses by it. A file's bytes are safe once it is synced,
 * and its name once the directory that holds it is.
 */
public final class UnsyncedWrites implements Closeable {
  private static final Set<UnsyncedWrites> WATCHED = ConcurrentHashMap.newKeySet();

  static {
    FailingPages.loadTrap();
  }

  private final Path volume;
  private final Map<Object, FileHistory> byInode = new HashMap<>();

  /** All that the volume holds by now counts as safe. */
  public UnsyncedWrites(Path volume) throws IOException {
    this.volume = volume.toRealPath();
    writeBack();
    WATCHED.add(this);
  }

  /** Puts the volume into a state that was chosen earlier. */
  public interface Aftermath {
    void lay() throws IOException;
  }

  static boolean watchesAny() {
    return !WATCHED.isEmpty();
  }

  static void synced(Path fileOrDirectory) throws IOException {
    for (UnsyncedWrites writes : WATCHED) {
      if (fileOrDirectory.startsWith(writes.volume)) {
        writes.noteSync(fileOrDirectory);
      }
    }
  }

  /** Remembers the present state of each file as one that the disk may have caught. */
  public synchronized void observe() throws IOException {
    Map<Object, FileHistory> present = new HashMap<>();
    for (Path file : replicaFiles()) {
      try {
        // An inode's number can come back, but hardly for the same block.
        Object inode =
            List.of(FailingPages.inodeOf(file), Block.getBlockId(file.getFileName().toString()));
        FileHistory history = byInode.getOrDefault(inode, new FileHistory());
        history.observe(file, FailingPages.bypassing(() -> Files.readAllBytes(file)));
        present.put(inode, history);
      } catch (NoSuchFileException renamed) {
        observe();
        return;
      }
    }
    byInode.putAll(present);
    // A file that is being moved can be missed by a walk, so its history is kept.
    byInode.forEach((inode, history) -> history.setPresent(present.containsKey(inode)));
  }

  /** Makes everything safe, as the kernel does in time. */
  public synchronized void writeBack() throws IOException {
    observe();
    byInode.values().forEach(FileHistory::syncBytes);
    byInode.values().forEach(FileHistory::syncName);
  }

  /**
   * Decides what each file is left with if the power goes now. Lay that once the daemon is gone.
   *
   * @param onLoss is told each kind of loss that takes effect
   */
  public synchronized Aftermath cut(SplittableRandom dice, Consumer<String> onLoss)
      throws IOException {
    DirectoryImage image;
    do {
      image = DirectoryImage.take(volume);
      observe();
    } while (!image.isCurrent());
    List<FileHistory> files = new ArrayList<>(byInode.values());
    files.removeIf(history -> !history.isPresent());
    files.sort(Comparator.comparing(history -> history.name().getFileName()));
    Map<Path, byte[]> left = new HashMap<>();
    for (FileHistory file : files) {
      Random random = new Random(dice.nextLong());
      left.put(file.nameAfterCut(random, onLoss), file.bytesAfterCut(random, onLoss));
    }
    DirectoryImage others = image;
    return () -> {
      others.restoreWith(left);
      left.forEach((name, bytes) -> ProcessScope.log("left " + bytes.length + " B in " + name));
      writeBack();
    };
  }

  @Override
  public void close() {
    WATCHED.remove(this);
  }

  private synchronized void noteSync(Path synced) throws IOException {
    if (DirectoryImage.isReplicaFile(synced) || Files.isDirectory(synced)) {
      observe();
      for (FileHistory history : byInode.values()) {
        if (history.name().equals(synced)) {
          history.syncBytes();
        } else if (history.name().getParent().equals(synced)) {
          history.syncName();
        }
      }
    }
  }

  private List<Path> replicaFiles() throws IOException {
    return DirectoryImage.stampsUnder(volume).keySet().stream()
        .filter(DirectoryImage::isReplicaFile)
        .toList();
  }
}
