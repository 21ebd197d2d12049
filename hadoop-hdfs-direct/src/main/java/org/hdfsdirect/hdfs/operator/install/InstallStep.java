package org.hdfsdirect.hdfs.operator.install;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.util.Objects;
import java.util.regex.Pattern;
import org.hdfsdirect.common.triplicate.DurableFiles;

/** A change to one file. It happens whole or not at all, and is on the medium once it returns. */
sealed interface InstallStep {
  /** Hidden, and matched by neither {@code *.jar} nor {@code *.sh}. */
  Pattern STAGED_NAME = Pattern.compile("\\.hdfs-direct-\\d+\\.tmp");

  Path target();

  String describe();

  /** Throws what {@link #apply} would, and leaves nothing behind. */
  default void rehearse() throws IOException {
    if (!Files.isWritable(directoryOf(target()))) {
      throw new IOException(
          "no permission to change " + directoryOf(target()) + "; run as its owner or root");
    }
  }

  void apply() throws IOException;

  static Path directoryOf(Path file) {
    return Objects.requireNonNull(file.toAbsolutePath().getParent());
  }

  /**
   * Never writes into the old file, which running daemons go on reading.
   *
   * @param like the owner, group and mode to give it, so that the daemons' users can read it
   */
  record Write(String what, byte[] content, Path target, PosixFileAttributes like)
      implements InstallStep {
    @Override
    public String describe() {
      return "write " + what + " to " + target;
    }

    /** Only trying tells whether a file may be given away, or whether there is room for it. */
    @Override
    public void rehearse() throws IOException {
      InstallStep.super.rehearse();
      Files.delete(stage());
    }

    @Override
    public void apply() throws IOException {
      Path staged = stage();
      DurableFiles.sync(staged);
      Files.move(staged, target, ATOMIC_MOVE);
      DurableFiles.sync(directoryOf(target));
    }

    private Path stage() throws IOException {
      Path staged = Files.createTempFile(directoryOf(target), ".hdfs-direct-", ".tmp");
      try {
        Files.write(staged, content);
        PosixFileAttributeView view =
            Files.getFileAttributeView(staged, PosixFileAttributeView.class);
        view.setPermissions(like.permissions());
        giveAway(view);
        return staged;
      } catch (IOException failure) {
        Files.delete(staged);
        throw failure;
      }
    }

    /** Who owns a file that everybody may read makes no difference to a daemon. */
    private void giveAway(PosixFileAttributeView view) throws IOException {
      try {
        view.setOwner(like.owner());
        view.setGroup(like.group());
      } catch (FileSystemException notRoot) {
        if (!like.permissions().contains(PosixFilePermission.OTHERS_READ)) {
          throw new IOException(
              "cannot give %s to %s:%s, who alone may read the jar; run as root"
                  .formatted(target, like.owner().getName(), like.group().getName()),
              notRoot);
        }
      }
    }
  }

  record Restore(Path original, Path target) implements InstallStep {
    @Override
    public String describe() {
      return "move the stock jar back to " + target;
    }

    @Override
    public void apply() throws IOException {
      Files.move(original, target, ATOMIC_MOVE);
      DurableFiles.sync(directoryOf(target));
    }
  }

  record Remove(Path target) implements InstallStep {
    @Override
    public String describe() {
      return "remove " + target;
    }

    @Override
    public void apply() throws IOException {
      Files.deleteIfExists(target);
      DurableFiles.sync(directoryOf(target));
    }
  }
}
