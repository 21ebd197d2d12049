package org.hdfsdirect.cluster.simulator.disk;

import com.google.common.collect.Maps;
import java.io.IOException;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;

/** The files under a directory at one instant, from which a crash of its daemon is staged. */
public final class DirectoryImage {
  private final Path root;
  private final Map<Path, String> stamps;
  private final Map<Path, byte[]> contents = new HashMap<>();

  private DirectoryImage(Path root) throws IOException {
    this.root = root;
    stamps = stampsUnder(root);
    for (Path file : stamps.keySet()) {
      if (!isReplicaFile(file)) {
        contents.put(file, Files.readAllBytes(file));
      }
    }
  }

  /** Tries until no file changed while it was looking. */
  public static DirectoryImage take(Path root) throws IOException {
    while (true) {
      try {
        DirectoryImage image = new DirectoryImage(root);
        if (image.isCurrent()) {
          return image;
        }
      } catch (NoSuchFileException renamed) {
        Thread.yield();
      }
    }
  }

  /** The length and time of change of each file. Files may come and go meanwhile. */
  public static Map<Path, String> stampsUnder(Path root) throws IOException {
    Map<Path, String> stamps = new TreeMap<>();
    Files.walkFileTree(
        root,
        new SimpleFileVisitor<>() {
          @Override
          public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
            if (!file.endsWith("in_use.lock")) {
              stamps.put(file, attributes.size() + "@" + attributes.lastModifiedTime().toMillis());
            }
            return FileVisitResult.CONTINUE;
          }

          @Override
          public FileVisitResult visitFileFailed(Path file, IOException gone) {
            return FileVisitResult.CONTINUE;
          }
        });
    return stamps;
  }

  public static boolean isReplicaFile(Path file) {
    return file.getFileName().toString().startsWith("blk_");
  }

  /**
   * Undoes all that was written since. If a replica has changed, others may have been told of it,
   * and going back would stage more than a crash; then nothing is undone, and this returns false.
   */
  public boolean restore() throws IOException {
    Map<Path, String> now = stampsUnder(root);
    if (!replicasIn(now).equals(replicasIn(stamps))) {
      return false;
    }
    for (Path file : now.keySet()) {
      if (!stamps.containsKey(file)) {
        Files.deleteIfExists(file);
      }
    }
    write(contents);
    return true;
  }

  /** Undoes all that was written since, and leaves just these block and .meta files. */
  void restoreWith(Map<Path, byte[]> replicaFiles) throws IOException {
    // Extended attributes are set only just before a sync, so none is lost.
    Map<Path, Map<String, Object>> attributesByName = new HashMap<>();
    boolean hasAttributes = Files.getFileStore(root).supportsFileAttributeView("user");
    for (Path file : stampsUnder(root).keySet()) {
      if (hasAttributes) {
        attributesByName.put(file.getFileName(), Files.readAttributes(file, "user:*"));
      }
      Files.delete(file);
    }
    write(contents);
    write(replicaFiles);
    for (Path file : replicaFiles.keySet()) {
      for (var attribute : attributesByName.getOrDefault(file.getFileName(), Map.of()).entrySet()) {
        Files.setAttribute(file, "user:" + attribute.getKey(), attribute.getValue());
      }
    }
  }

  boolean isCurrent() throws IOException {
    return stamps.equals(stampsUnder(root));
  }

  private static void write(Map<Path, byte[]> files) throws IOException {
    for (Map.Entry<Path, byte[]> file : files.entrySet()) {
      Files.createDirectories(file.getKey().getParent());
      Files.write(file.getKey(), file.getValue());
    }
  }

  private static Map<Path, String> replicasIn(Map<Path, String> stamps) {
    return Maps.filterKeys(stamps, DirectoryImage::isReplicaFile);
  }
}
