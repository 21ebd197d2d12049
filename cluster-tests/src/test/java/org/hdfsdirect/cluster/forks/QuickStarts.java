package org.hdfsdirect.cluster.forks;

import static net.bytebuddy.matcher.ElementMatchers.named;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import net.bytebuddy.asm.Advice;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.util.LightWeightGSet;
import org.eclipse.jetty.servlet.ServletHolder;

/** Spares daemons the work at their start that no setting avoids, and that few tests need. */
public final class QuickStarts {
  /** Public for the code that is inlined into Hadoop. */
  public static final Map<List<Object>, List<?>> PARSED = new ConcurrentHashMap<>();

  private QuickStarts() {}

  /** Hadoop sizes its hash tables by the heap. They chain, so a small one still holds all. */
  static final class SmallTables {
    private SmallTables() {}

    @Advice.OnMethodExit
    static void cap(@Advice.Return(readOnly = false) int buckets) {
      buckets = Math.min(buckets, 1 << 16);
    }
  }

  /** Jetty then starts WebHDFS at its first request. */
  static final class LateJersey {
    private LateJersey() {}

    @Advice.OnMethodEnter(skipOn = Advice.OnNonDefaultValue.class)
    static boolean skip(@Advice.This ServletHolder servlet) {
      return String.valueOf(servlet.getClassName()).startsWith("org.glassfish.jersey.");
    }
  }

  /** Each new Configuration parses the same two files of defaults, and daemons make many. */
  static final class ParseOnce {
    private ParseOnce() {}

    @Advice.OnMethodEnter(skipOn = Advice.OnNonDefaultValue.class)
    static List<?> recall(
        @Advice.FieldValue("name") String file,
        @Advice.FieldValue("deprecations") Object deprecations) {
      return PARSED.get(Arrays.asList(file, deprecations));
    }

    @Advice.OnMethodExit
    static void remember(
        @Advice.FieldValue("name") String file,
        @Advice.FieldValue("deprecations") Object deprecations,
        @Advice.Enter List<?> recalled,
        @Advice.Return(readOnly = false) List<?> items) {
      if (recalled != null) {
        items = recalled;
      } else if ("core-default.xml".equals(file) || "hdfs-default.xml".equals(file)) {
        PARSED.put(Arrays.asList(file, deprecations), items);
      }
    }
  }

  static void install() {
    for (Class<?> nested : Configuration.class.getDeclaredClasses()) {
      if (nested.getSimpleName().equals("Parser")) {
        ForkSetup.rewrite(nested, Advice.to(ParseOnce.class).on(named("parse")));
      }
    }
    ForkSetup.rewrite(
        LightWeightGSet.class, Advice.to(SmallTables.class).on(named("computeCapacity")));
    ForkSetup.rewrite(ServletHolder.class, Advice.to(LateJersey.class).on(named("initialize")));
  }
}
