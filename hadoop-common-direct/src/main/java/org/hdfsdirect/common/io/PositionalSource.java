package org.hdfsdirect.common.io;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;

/** A read with the contract of {@link FileChannel#read(ByteBuffer, long)}. */
public interface PositionalSource {
  int read(ByteBuffer into, long position) throws IOException;
}
