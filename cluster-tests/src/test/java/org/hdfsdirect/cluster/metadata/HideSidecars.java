package org.hdfsdirect.cluster.metadata;

import static net.bytebuddy.matcher.ElementMatchers.named;
import static net.bytebuddy.matcher.ElementMatchers.namedOneOf;
import static net.bytebuddy.matcher.ElementMatchers.takesNoArguments;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.agent.ByteBuddyAgent;
import net.bytebuddy.asm.Advice;
import net.bytebuddy.asm.MemberSubstitution;
import net.bytebuddy.dynamic.loading.ClassReloadingStrategy;
import net.bytebuddy.pool.TypePool;
import org.apache.hadoop.hdfs.UpgradeUtilities;
import org.apache.hadoop.hdfs.server.namenode.FSImageTestUtil;
import org.junit.platform.engine.support.descriptor.ClassSource;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;

/**
 * Two of Hadoop's test helpers compare whole storage directories, and skip the files that they know
 * to differ by design. Sidecars differ too, since they hold times. This has both helpers skip
 * hidden files, so that Hadoop's tests still hold every file that stock writes to their
 * comparisons. A helper that corrupts VERSION, so that a start must fail, takes its sidecar away
 * too.
 */
public final class HideSidecars implements TestExecutionListener {
  /** Inlined into Hadoop's {@code corruptFile}. */
  static final class BeyondRepair {
    private BeyondRepair() {}

    @Advice.OnMethodExit
    static void dropSidecar(@Advice.Argument(0) File file) throws IOException {
      Files.deleteIfExists(file.toPath().resolveSibling("." + file.getName() + ".prot"));
    }
  }

  public static File[] visibleFiles(File directory) {
    return directory.listFiles((parent, name) -> !name.startsWith("."));
  }

  @Override
  public void executionStarted(TestIdentifier test) {
    if (test.getSource().orElse(null) instanceof ClassSource source
        && source.getClassName().startsWith("org.apache.hadoop.")) {
      try {
        install();
      } catch (NoSuchMethodException renamed) {
        throw new IllegalStateException(renamed);
      }
    }
  }

  static void install() throws NoSuchMethodException {
    ByteBuddyAgent.install();
    for (Class<?> helper : List.of(FSImageTestUtil.class, UpgradeUtilities.class)) {
      new ByteBuddy()
          .decorate(helper)
          .visit(
              MemberSubstitution.strict()
                  .method(named("listFiles").and(takesNoArguments()))
                  .replaceWith(HideSidecars.class.getMethod("visibleFiles", File.class))
                  .on(namedOneOf("assertParallelFilesAreIdentical", "checksumContentsHelper")))
          .visit(Advice.to(BeyondRepair.class).on(named("corruptFile")))
          .make(TypePool.Default.of(helper.getClassLoader()))
          .load(helper.getClassLoader(), ClassReloadingStrategy.fromInstalledAgent());
    }
  }
}
