package org.hdfsdirect.cluster.simulator.disk;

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
import java.util.Arrays;

/** Works out what a call touches, and tells {@link FailingPages} or {@link UnsyncedWrites}. */
final class SimulatedDiskTrap extends IoTrap {
  private final Field descriptorNumber;

  private SimulatedDiskTrap() throws NoSuchFieldException {
    descriptorNumber = FileDescriptor.class.getDeclaredField("fd");
    descriptorNumber.setAccessible(true);
  }

  static void install() throws NoSuchFieldException {
    installed = new SimulatedDiskTrap();
  }

  @Override
  public void before(Object file, FileDescriptor descriptor, String method, Object[] arguments)
      throws IOException {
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
