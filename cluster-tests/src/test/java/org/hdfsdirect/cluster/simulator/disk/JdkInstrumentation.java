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
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.agent.ByteBuddyAgent;
import net.bytebuddy.asm.Advice;
import net.bytebuddy.asm.AsmVisitorWrapper;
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

  /** Inlined into the JDK's calls that change an open file. */
  static final class ChangeTrap {
    private ChangeTrap() {}

    @Advice.OnMethodEnter
    static Runnable enter(
        @Advice.FieldValue("fd") FileDescriptor descriptor, @Advice.Origin("#m") String method)
        throws IOException {
      IoTrap trap = IoTrap.installed;
      return trap == null ? null : trap.beforeChange(method, new Object[] {descriptor});
    }
  }

  /** Inlined into those that change a file by its name. */
  static final class NameTrap {
    private NameTrap() {}

    @Advice.OnMethodEnter
    static Runnable enter(
        @Advice.This Object self,
        @Advice.Origin("#m") String method,
        @Advice.AllArguments Object[] arguments)
        throws IOException {
      IoTrap trap = IoTrap.installed;
      Object[] operands = Arrays.copyOf(arguments, arguments.length + 1);
      operands[arguments.length] = self;
      return trap == null ? null : trap.beforeChange(method, operands);
    }
  }

  static final class AfterChange {
    private AfterChange() {}

    @Advice.OnMethodExit(onThrowable = Throwable.class)
    static void exit(@Advice.Enter Runnable after) {
      if (after != null) {
        after.run();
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
    AsmVisitorWrapper calls =
        Advice.to(CallTrap.class)
            .on(isPublic().and(namedOneOf("read", "write", "transferTo", "force")));
    AsmVisitorWrapper changes =
        Advice.to(ChangeTrap.class, AfterChange.class)
            .on(isPublic().and(namedOneOf("write", "truncate", "transferFrom")));
    // The first becomes the outermost. A write cures a bad page, which must be seen as bad before.
    redefine(jvm, FileInputStream.class, calls);
    redefine(jvm, FileOutputStream.class, changes, calls, byName("open"));
    redefine(jvm, RandomAccessFile.class, changes, calls);
    redefine(jvm, Class.forName("sun.nio.ch.FileChannelImpl"), changes, calls);
    redefine(jvm, File.class, byName("delete", "renameTo"));
    redefine(
        jvm,
        Class.forName("sun.nio.fs.UnixFileSystemProvider"),
        byName("implDelete", "move", "copy", "newFileChannel", "newByteChannel"));
  }

  private static AsmVisitorWrapper byName(String... methods) {
    return Advice.to(NameTrap.class, AfterChange.class).on(namedOneOf(methods));
  }

  private static void redefine(Instrumentation jvm, Class<?> type, AsmVisitorWrapper... traps) {
    new ByteBuddy()
        .with(Implementation.Context.Disabled.Factory.INSTANCE)
        .redefine(type)
        .visit(new AsmVisitorWrapper.Compound(traps))
        .make()
        .load(null, ClassReloadingStrategy.of(jvm));
  }
}
