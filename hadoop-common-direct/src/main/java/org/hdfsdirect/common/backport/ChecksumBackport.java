package org.hdfsdirect.common.backport;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.zip.CRC32;
import java.util.zip.Checksum;
import org.jspecify.annotations.Nullable;

/** Of {@link Checksum}. It keeps the hardware's speed wherever the JVM has it. */
public final class ChecksumBackport {
  private static final @Nullable MethodHandle UPDATE = findUpdate();

  private ChecksumBackport() {}

  public static void update(Checksum checksum, byte[] bytes) {
    checksum.update(bytes, 0, bytes.length);
  }

  public static void update(Checksum checksum, ByteBuffer bytes) {
    if (checksum instanceof TableCrc32c table) {
      table.add(bytes);
    } else if (checksum instanceof CRC32 crc32) {
      crc32.update(bytes);
    } else {
      try {
        Objects.requireNonNull(UPDATE).invokeExact(checksum, bytes);
      } catch (RuntimeException | Error unchecked) {
        throw unchecked;
      } catch (Throwable impossible) {
        throw new IllegalStateException(impossible);
      }
    }
  }

  private static @Nullable MethodHandle findUpdate() {
    try {
      return MethodHandles.publicLookup()
          .findVirtual(
              Checksum.class, "update", MethodType.methodType(void.class, ByteBuffer.class));
    } catch (ReflectiveOperationException java8) {
      return null;
    }
  }
}
