package org.hdfsdirect.cluster.forks;

import java.lang.instrument.Instrumentation;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.agent.ByteBuddyAgent;
import net.bytebuddy.asm.AsmVisitorWrapper;
import net.bytebuddy.dynamic.loading.ClassReloadingStrategy;
import net.bytebuddy.pool.TypePool;
import org.junit.platform.engine.support.descriptor.ClassSource;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;

/** Prepares a JVM for many short-lived clusters. Hadoop's own tests run without this. */
public final class ForkSetup implements TestExecutionListener {
  private static boolean done;

  @Override
  public void executionStarted(TestIdentifier test) {
    if (test.getSource().orElse(null) instanceof ClassSource source
        && source.getClassName().startsWith("org.hdfsdirect.")) {
      install();
    }
  }

  static void rewrite(Class<?> type, AsmVisitorWrapper advice) {
    Instrumentation jvm = ByteBuddyAgent.install();
    ClassLoader loader = type.getClassLoader();
    new ByteBuddy()
        .decorate(type)
        .visit(advice)
        .make(TypePool.Default.of(loader))
        .load(loader, ClassReloadingStrategy.of(jvm));
  }

  private static synchronized void install() {
    if (!done) {
      done = true;
      ForkPorts.install();
      QuickStarts.install();
    }
  }
}
