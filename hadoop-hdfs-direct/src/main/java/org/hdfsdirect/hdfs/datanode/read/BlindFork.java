package org.hdfsdirect.hdfs.datanode.read;

import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;

/**
 * A choice between two steps that the JVM's compiler cannot see through. It leaves out any branch
 * that was never taken, and throws away the method, with all that it has inlined, when that branch
 * is first needed. A call through a method handle that is no constant has no branch to leave out.
 */
final class BlindFork {
  private final MethodHandle[] steps;

  interface ReadStep {
    void run(VerifiedRead read) throws IOException;
  }

  BlindFork(ReadStep usual, ReadStep rare) {
    try {
      MethodHandle run =
          MethodHandles.lookup()
              .findVirtual(
                  ReadStep.class, "run", MethodType.methodType(void.class, VerifiedRead.class));
      steps = new MethodHandle[] {run.bindTo(usual), run.bindTo(rare)};
    } catch (ReflectiveOperationException impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  /** Runs the usual step for zero, and the rare one for anything else. */
  void take(int choice, VerifiedRead read) throws IOException {
    try {
      steps[(choice | -choice) >>> (Integer.SIZE - 1)].invokeExact(read);
    } catch (IOException | RuntimeException | Error declared) {
      throw declared;
    } catch (Throwable impossible) {
      throw new IllegalStateException(impossible);
    }
  }
}
