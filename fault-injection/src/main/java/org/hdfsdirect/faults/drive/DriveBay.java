package org.hdfsdirect.faults.drive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Scanner;
import org.hdfsdirect.faults.cluster.Poll;

/**
 * Up to eight drives that share a power supply. Each is an image file of its own making, behind a
 * FUSE program and a loop device. They are unmounted when the bay is closed, or when this process
 * ends in any way.
 */
public final class DriveBay implements Closeable {
  private static final int SLOTS = 8;
  private static final String PROGRAM = "failing-drive";
  private static final Duration LIMIT = Duration.ofSeconds(60);
  private static final int STATUS_BYTES = 4096;

  private final Path directory;
  private final Path control;
  private final Process program;
  private final List<FailingDrive> drives = new ArrayList<>();

  record Counts(boolean open, long badSectors, long failedReads) {}

  private DriveBay(Path directory, Process program) {
    this.directory = directory;
    this.program = program;
    control = directory.resolve("bay/ctl");
  }

  /** What this machine lacks for it, if anything. */
  public static Optional<String> whyUnavailable() {
    for (String device : List.of("/dev/fuse", "/dev/loop-control")) {
      if (!Files.isWritable(Path.of(device))) {
        return Optional.of("failing drives need Linux, root and " + device);
      }
    }
    try {
      Programs.run(
          "sh",
          "-ec",
          "for tool in cc mkfs.ext4 mkfs.xfs xfs_db debugfs filefrag; do type $tool; done;"
              + " echo '#include <fuse3/fuse_opt.h>' | cc -fsyntax-only -xc -");
    } catch (IOException missing) {
      return Optional.of(
          "failing drives need the packages gcc, libc6-dev, libfuse3-dev, e2fsprogs and xfsprogs");
    }
    try {
      Programs.run("unshare", "--mount", "true");
      return Optional.empty();
    } catch (IOException refused) {
      return Optional.of("failing drives need the right to mount file systems");
    }
  }

  /** Creates the directory, which must not exist yet. */
  public static DriveBay in(Path newDirectory) throws IOException {
    Path directory = Files.createDirectory(newDirectory).toRealPath();
    Files.createDirectory(directory.resolve("images"));
    Files.createDirectory(directory.resolve("bay"));
    Path source = directory.resolve(PROGRAM + ".c");
    try (InputStream text = DriveBay.class.getResourceAsStream(PROGRAM + ".c")) {
      Files.copy(text, source);
    }
    Path binary = directory.resolve(PROGRAM);
    Programs.run("cc", "-O1", "-I/usr/include/fuse3", "-o", binary, source, "-lfuse3", "-pthread");
    Path log = directory.resolve("log");
    Process program =
        new ProcessBuilder(binary.toString(), directory.toString())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    DriveBay bay = new DriveBay(directory, program);
    Poll.within(LIMIT, () -> Files.exists(bay.control) || !program.isAlive());
    if (!Files.exists(bay.control)) {
      bay.close();
      throw new IOException(PROGRAM + " did not start: " + Files.readString(log));
    }
    return bay;
  }

  /** A new drive, mounted. Its image is sparse. XFS takes no less than 300 MiB. */
  public FailingDrive add(DriveFormat format, long sizeBytes) throws IOException {
    if (drives.size() == SLOTS) {
      throw new IllegalStateException("a bay holds " + SLOTS + " drives");
    }
    FailingDrive drive = new FailingDrive(this, directory, drives.size(), format, sizeBytes);
    drives.add(drive);
    drive.mount();
    return drive;
  }

  /** From now on, each read that fails takes this long. */
  public void failSlowly(Duration each) throws IOException {
    command("slow " + each.toMillis());
  }

  /** From now on, rewriting a bad sector does not help. */
  public void remapNothing() throws IOException {
    command("stuck");
  }

  /** Ends the two above, makes every sector readable again, and sets the counts to zero. */
  public void clearFaults() throws IOException {
    command("reset");
  }

  /**
   * Fixes what the drives will hold at {@link #restorePower}. They seem to work on until then, so
   * that their users can be stopped.
   *
   * @param percentKept of the pages that a drive has been given since its last flush
   */
  public void cutPower(int percentKept) throws IOException {
    command("cut " + percentKept);
  }

  /** Mounts each drive again, as the cut left it. Nobody may be using them. */
  public void restorePower() throws IOException {
    for (FailingDrive drive : drives) {
      drive.unmount();
    }
    command("restore");
    for (FailingDrive drive : drives) {
      drive.mount();
    }
  }

  /** Returns once nothing is mounted. The images stay. */
  @Override
  public void close() throws IOException {
    program.getOutputStream().close();
    Poll.until("the last user of " + directory + " to leave", LIMIT, () -> !program.isAlive());
  }

  void command(String line) throws IOException {
    Files.writeString(control, line, StandardOpenOption.WRITE);
  }

  Counts countsOf(int slot) throws IOException {
    try (Scanner line = new Scanner(status().get(slot))) {
      return new Counts(line.nextInt() > 0, line.nextLong(), line.nextLong());
    }
  }

  private List<String> status() throws IOException {
    try (InputStream in = new FileInputStream(control.toFile())) {
      byte[] text = new byte[STATUS_BYTES];
      return new String(text, 0, Math.max(0, in.read(text)), UTF_8).lines().toList();
    }
  }
}
