package org.hdfsdirect.cluster.simulator.disk;

import java.io.FileDescriptor;
import java.io.IOException;

/**
 * What the JDK's file classes call before each read, write and sync, and around each change. It is
 * loaded by the boot class loader, so it may name no other class of ours.
 */
public abstract class IoTrap {
  public static volatile IoTrap installed;

  /**
   * @param file the stream, channel or random access file
   * @param arguments those of the method that is about to run
   */
  public abstract void before(
      Object file, FileDescriptor descriptor, String method, Object[] arguments) throws IOException;

  /**
   * Returns what to run once the call is over, or null.
   *
   * @param operands the descriptor that is written or cut, or the arguments of a call that opens,
   *     renames or deletes by name
   */
  public abstract Runnable beforeChange(String method, Object[] operands) throws IOException;
}
