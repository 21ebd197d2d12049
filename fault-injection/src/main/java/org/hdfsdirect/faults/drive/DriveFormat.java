package org.hdfsdirect.faults.drive;

import java.io.IOException;
import java.nio.file.Path;
import java.util.regex.Matcher;

/** The file systems that a drive can have, laid out as on a large disk. */
public enum DriveFormat {
  EXT4,
  XFS;

  private static final int BLOCK_BYTES = 4096;

  void format(Path image) throws IOException {
    switch (this) {
      case EXT4 ->
          Programs.run("mkfs.ext4", "-q", "-b", BLOCK_BYTES, "-I", 256, "-i", 1 << 18, image);
      case XFS -> Programs.run("mkfs.xfs", "-q", "-s", "size=512", image);
    }
  }

  /** Where an inode starts in an image that is not mounted. */
  long offsetOfInode(Path image, long inode) throws IOException {
    if (this == XFS) {
      String answer = Programs.run("xfs_db", "-r", "-c", "convert ino " + inode + " byte", image);
      return Long.parseLong(Programs.find("\\((\\d+)\\)", answer).group(1));
    }
    Matcher place =
        Programs.find(
            "located at block (\\d+), offset 0x(\\p{XDigit}+)",
            Programs.run("debugfs", "-R", "imap <" + inode + ">", image));
    return Long.parseLong(place.group(1)) * BLOCK_BYTES + Long.parseLong(place.group(2), 16);
  }
}
