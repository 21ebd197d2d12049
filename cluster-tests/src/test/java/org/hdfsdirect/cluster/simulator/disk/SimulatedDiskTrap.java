package org.hdfsdirect.cluster.simulator.disk;

import java.io.File;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Set;

/**
 * Works out what a call touches, and tells {@link FailingPages}, {@link UnsyncedWrites} or {@link
 * WatchedVolume}.
 */
final class SimulatedDiskTrap extends IoTrap {
  private final Field descriptorNumber;

  private SimulatedDiskTrap() throws NoSuchFieldException {
    descriptorNumber = FileDescriptor.class.getDeclaredField("fd");
    descriptorNumber.setAccessible(true);
  }

  static void install() throws IOException, NoSuchFieldException {
    // A trap that had to load these classes would spring itself.
    FailingPages.bypassing(WatchedVolume::watchesAny);
    installed = new SimulatedDiskTrap();
  }

  @Override
  public void before(Object file, FileDescriptor descriptor, String method, Object[] arguments)
      throws IOException {
    if (method.equals("read") && WatchedVolume.anyMayStall() && !FailingPages.isBypassed()) {
      WatchedVolume.beforeRead(nameOf(descriptor));
    }
    if (method.equals("force")) {
      if (UnsyncedWrites.watchesAny()) {
        UnsyncedWrites.synced(Files.readSymbolicLink(linkTo(descriptor)));
      }
    } else if (FailingPages.mayStrike()) {
      FailingPages.bypassing(
          () -> {
            FailingPages pages = FailingPages.of(linkTo(descriptor));
            if (pages != null) {
              check(pages, channelOf(file), method, arguments);
            }
            return null;
          });
    }
  }

  @Override
  public Runnable beforeChange(String method, Object[] operands) throws IOException {
    if (!WatchedVolume.watchesAny() || opensWithoutEmptying(method, operands)) {
      return null;
    }
    // Either name of a rename may be the replica's.
    for (Object operand : operands) {
      Runnable after = WatchedVolume.beforeChange(nameOf(operand));
      if (after != null) {
        return after;
      }
    }
    return null;
  }

  private static boolean opensWithoutEmptying(String method, Object[] operands) {
    return switch (method) {
      case "open" -> (boolean) operands[1];
      case "newFileChannel", "newByteChannel" ->
          !((Set<?>) operands[1]).contains(StandardOpenOption.TRUNCATE_EXISTING);
      default -> false;
    };
  }

  /** Empty for what is no file, or is closed. */
  private String nameOf(Object operand) {
    if (operand instanceof FileDescriptor descriptor) {
      try {
        return Files.readSymbolicLink(linkTo(descriptor)).toString();
      } catch (IOException closed) {
        return "";
      }
    }
    boolean isName =
        operand instanceof Path || operand instanceof File || operand instanceof String;
    return isName ? operand.toString() : "";
  }

  private Path linkTo(FileDescriptor descriptor) {
    try {
      return Path.of("/proc/self/fd/" + descriptorNumber.getInt(descriptor));
    } catch (IllegalAccessException impossible) {
      throw new AssertionError(impossible);
    }
  }

  private static void check(
      FailingPages pages, FileChannel channel, String method, Object[] arguments)
      throws IOException {
    Object first = arguments.length == 0 ? null : arguments[0];
    long position = channel.position();
    long length = 1;
    if (first instanceof ByteBuffer buffer) {
      position = arguments.length == 2 ? (long) arguments[1] : position;
      length = buffer.remaining();
    } else if (first instanceof ByteBuffer[] buffers) {
      length = Arrays.stream(buffers).mapToLong(ByteBuffer::remaining).sum();
    } else if (first instanceof byte[] bytes) {
      length = arguments.length == 3 ? (int) arguments[2] : bytes.length;
    } else if (first instanceof Long start) {
      position = start;
      length = (long) arguments[1];
    }
    pages.touch(position, length, method.equals("write"));
  }

  private static FileChannel channelOf(Object file) {
    if (file instanceof FileInputStream in) {
      return in.getChannel();
    } else if (file instanceof FileOutputStream out) {
      return out.getChannel();
    } else if (file instanceof RandomAccessFile random) {
      return random.getChannel();
    }
    return (FileChannel) file;
  }
}
