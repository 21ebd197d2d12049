package org.hdfsdirect.hdfs.history;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;

/** Lines that hold users' bytes, in two files of bounded size that only their owner can read. */
public record RollingLog(Path file, long maxFileBytes) {
  /** Returns once the lines are on disk. Callers keep two appends from running at once. */
  public void append(CharSequence lines) throws IOException {
    if (Files.exists(file) && Files.size(file) + lines.length() > maxFileBytes) {
      Files.move(file, older(), StandardCopyOption.REPLACE_EXISTING);
    }
    if (!Files.exists(file)
        && file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      Files.createFile(
          file, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    }
    Files.writeString(
        file,
        lines,
        StandardOpenOption.CREATE,
        StandardOpenOption.APPEND,
        StandardOpenOption.DSYNC);
  }

  public Path older() {
    return file.resolveSibling(file.getFileName() + ".old");
  }
}
