package org.hdfsdirect.faults.drive;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.hdfsdirect.faults.cluster.Poll;

/**
 * One drive of a {@link DriveBay}, with a file system on it. Damage goes to the medium alone, so
 * the page cache hides it until {@link #evict} is called.
 */
public final class FailingDrive {
  private static final int SECTOR_BYTES = 512;

  /** Nothing but the inode's checksum depends on this byte, which is part of a time. */
  private static final int INODE_TIME_OFFSET = 8;

  private static final int XFS_INODE_TIME_OFFSET = 36;
  private static final Duration RELEASE_LIMIT = Duration.ofSeconds(30);
  private static final Pattern EXTENT =
      Pattern.compile("(?m)^ *\\d+: *(\\d+)\\.\\. *(\\d+): *(\\d+)\\.\\.");

  private final DriveBay bay;
  private final int slot;
  private final DriveFormat format;
  private final Path image;
  private final Path device;
  private final Path root;
  private boolean mounted;

  FailingDrive(DriveBay bay, Path directory, int slot, DriveFormat format, long sizeBytes)
      throws IOException {
    this.bay = bay;
    this.slot = slot;
    this.format = format;
    image = Files.createFile(directory.resolve("images/" + slot));
    device = directory.resolve("bay/" + slot);
    root = Files.createDirectory(directory.resolve(Integer.toString(slot)));
    try (RandomAccessFile sparse = new RandomAccessFile(image.toFile(), "rw")) {
      sparse.setLength(sizeBytes);
    }
    format.format(image);
  }

  /** Where its file system is mounted. */
  public Path root() {
    return root;
  }

  /** The sector under this byte gives EIO until it is rewritten. */
  public void breakSector(Path file, long offset) throws IOException {
    bay.command("bad " + slot + " " + offsetOnDrive(file, offset) / SECTOR_BYTES + " 1");
  }

  public void flipBit(Path file, long offset) throws IOException {
    flipBitAt(offsetOnDrive(file, offset));
  }

  /** Makes the inode of a file or a directory fail its checksum. Nobody may be using the drive. */
  public void flipBitInInode(Path file) throws IOException {
    long inode = (Long) Files.getAttribute(ownFile(file), "unix:ino");
    unmount();
    flipBitAt(
        format.offsetOfInode(image, inode)
            + (format == DriveFormat.XFS ? XFS_INODE_TIME_OFFSET : INODE_TIME_OFFSET));
    mount();
  }

  /** Writes out all that the file system holds in memory. */
  public void sync() throws IOException {
    Programs.run("sync", "--file-system", root);
  }

  /** Writes a file out, and drops it from the page cache. */
  public void evict(Path file) throws IOException {
    Programs.run("sync", ownFile(file));
    Programs.run("dd", "if=" + file, "iflag=nocache", "count=0");
  }

  /** How many sectors would give EIO now. */
  public long badSectors() throws IOException {
    return bay.countsOf(slot).badSectors();
  }

  public long failedReads() throws IOException {
    return bay.countsOf(slot).failedReads();
  }

  void mount() throws IOException {
    // A loop device that mount sets up is detached with the file system.
    Programs.run("mount", "-o", "loop,noatime", device, root);
    mounted = true;
  }

  void unmount() throws IOException {
    if (mounted) {
      Programs.run("umount", root);
      mounted = false;
      Poll.until(root + " to let go of its drive", RELEASE_LIMIT, () -> !bay.countsOf(slot).open());
    }
  }

  private long offsetOnDrive(Path file, long offset) throws IOException {
    String extents = Programs.run("filefrag", "-s", "-e", "-b" + SECTOR_BYTES, ownFile(file));
    long sector = offset / SECTOR_BYTES;
    for (Matcher extent = EXTENT.matcher(extents); extent.find(); ) {
      long first = Long.parseLong(extent.group(1));
      if (first <= sector && sector <= Long.parseLong(extent.group(2))) {
        return (Long.parseLong(extent.group(3)) - first) * SECTOR_BYTES + offset;
      }
    }
    throw new IOException(file + " has no sector at offset " + offset);
  }

  private void flipBitAt(long offset) throws IOException {
    try (RandomAccessFile medium = new RandomAccessFile(image.toFile(), "rw")) {
      medium.seek(offset);
      int stored = medium.read();
      medium.seek(offset);
      medium.write(stored ^ 1);
    }
  }

  private Path ownFile(Path file) throws IOException {
    if (!file.toRealPath().startsWith(root)) {
      throw new IllegalArgumentException(file + " is not on the drive at " + root);
    }
    return file;
  }
}
