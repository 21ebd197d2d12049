package org.hdfsdirect.faults.inject;

import java.io.IOException;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** The kinds of file in HDFS's storage directories, told apart by name. */
public enum Target {
  /** Block files. */
  BLOCKS("blk_-?\\d+"),
  /** The {@code .meta} files that hold the blocks' checksums. */
  CHECKSUMS("blk_-?\\d+_\\d+\\.meta"),
  /** Block files and their {@code .meta} files. */
  REPLICAS("blk_-?\\d+(_\\d+\\.meta)?"),
  /** Images, edit logs and the small files that a daemon needs in order to start. */
  METADATA("VERSION|seen_txid|last-(promised|writer)-epoch|committed-txid|(fsimage|edits)_.*"),
  /** Every file. */
  ALL("(?s).*");

  private final String names;

  Target(String names) {
    this.names = names;
  }

  /**
   * The regular files of this kind anywhere under the directory, sorted. Links below it are not
   * followed, and files that a running daemon removes meanwhile are skipped.
   */
  public List<Path> under(Path directory) throws IOException {
    Pattern pattern = Pattern.compile(names);
    Path root = Files.isSymbolicLink(directory) ? directory.toRealPath() : directory;
    List<Path> files = new ArrayList<>();
    Files.walkFileTree(
        root,
        new SimpleFileVisitor<>() {
          @Override
          public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
            if (attributes.isRegularFile()
                && pattern.matcher(file.getFileName().toString()).matches()) {
              files.add(file);
            }
            return FileVisitResult.CONTINUE;
          }

          @Override
          public FileVisitResult visitFileFailed(Path file, IOException e) throws IOException {
            if (e instanceof NoSuchFileException && !file.equals(root)) {
              return FileVisitResult.CONTINUE;
            }
            throw e;
          }
        });
    return files.stream().sorted().toList();
  }
}
