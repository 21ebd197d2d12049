package org.hdfsdirect.cluster.simulator.disk;

import static net.bytebuddy.matcher.ElementMatchers.isPublic;
import static net.bytebuddy.matcher.ElementMatchers.namedOneOf;

import java.io.File;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.instrument.Instrumentation;
import java.util.List;
import java.util.Map;
import java.util.Set;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.agent.ByteBuddyAgent;
import net.bytebuddy.asm.Advice;
import net.bytebuddy.dynamic.ClassFileLocator;
import net.bytebuddy.dynamic.loading.ClassInjector;
import net.bytebuddy.dynamic.loading.ClassReloadingStrategy;
import net.bytebuddy.implementation.Implementation;

/**
 * Puts {@link IoTrap} under all file I/O of this JVM. Stock and our jar read by different routes,
 * and only down here does a bad page meet both alike.
 */
final class JdkInstrumentation {
  /** By name, as a class literal would have it loaded by the wrong loader. */
  private static final String TRAP = JdkInstrumentation.class.getPackageName() + ".IoTrap";

  private JdkInstrumentation() {}

  /** Inlined into the JDK. */
  static final class CallTrap {
    private CallTrap() {}

    @Advice.OnMethodEnter
    static void enter(
        @Advice.This Object file,
        @Advice.FieldValue("fd") FileDescriptor descriptor,
        @Advice.Origin("#m") String method,
        @Advice.AllArguments Object[] arguments)
        throws IOException {
      IoTrap trap = IoTrap.installed;
      if (trap != null) {
        trap.before(file, descriptor, method, arguments);
      }
    }
  }

  static void install() {
    try {
      instrument();
      SimulatedDiskTrap.install();
    } catch (IOException | ReflectiveOperationException failure) {
      throw new IllegalStateException("cannot instrument the JDK's file classes", failure);
    }
  }

  private static void instrument() throws IOException, ReflectiveOperationException {
    Instrumentation jvm = ByteBuddyAgent.install();
    Module ours = JdkInstrumentation.class.getModule();
    jvm.redefineModule(
        File.class.getModule(),
        Set.of(),
        Map.of(),
        Map.of("java.io", Set.of(ours)),
        Set.of(),
        Map.of());
    byte[] trap = ClassFileLocator.ForClassLoader.of(ours.getClassLoader()).locate(TRAP).resolve();
    ClassInjector.UsingInstrumentation.of(
            new File(System.getProperty("java.io.tmpdir")),
            ClassInjector.UsingInstrumentation.Target.BOOTSTRAP,
            jvm)
        .injectRaw(Map.of(TRAP, trap));
    for (Class<?> type :
        List.of(
            FileInputStream.class,
            FileOutputStream.class,
            RandomAccessFile.class,
            Class.forName("sun.nio.ch.FileChannelImpl"))) {
      new ByteBuddy()
          .with(Implementation.Context.Disabled.Factory.INSTANCE)
          .redefine(type)
          .visit(
              Advice.to(CallTrap.class)
                  .on(isPublic().and(namedOneOf("read", "write", "transferTo", "force"))))
          .make()
          .load(null, ClassReloadingStrategy.of(jvm));
    }
  }
}
