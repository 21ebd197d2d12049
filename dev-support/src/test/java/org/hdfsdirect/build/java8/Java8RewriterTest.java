package org.hdfsdirect.build.java8;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Supplier;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A JVM holds a class of Java 8's version to Java 8's rules, so any JVM can judge the result. */
class Java8RewriterTest {
  private static final String BACKPORT =
      """
      package org.hdfsdirect.common.backport;
      public class ListBackport {
        public static java.util.List<Object> of(Object[] all) { return java.util.Arrays.asList(all); }
      }
      """;

  @TempDir Path directory;

  @Test
  void recordsNestsAndNewerCallsBehaveAsBefore() throws Exception {
    compile(
        """
        sealed interface Shape {
          private int twice() { return 2; }
          default java.util.function.IntSupplier later() { return () -> twice(); }
        }
        record All(boolean z, byte b, char c, long j, float f, double d, String s) implements Shape {}
        static class Base { private int secret = 1; private Base() {} private int who() { return secret; } }
        static class Sub extends Base { int who() { return 99; } }
        public Object get() {
          All one = new All(true, (byte) -1, 'c', 1L << 40, Float.NaN, -0.0, null);
          java.util.function.ToIntFunction<Base> who = Base::who;
          return java.util.List.of(
              one, one.hashCode(), one.later().getAsInt(), one.equals(null),
              one.equals(new All(true, (byte) -1, 'c', 1L << 40, Float.NaN, -0.0, null)),
              one.equals(new All(true, (byte) -1, 'c', 1L << 40, Float.NaN, 0.0, null)),
              who.applyAsInt(new Sub()), ((Base) new Sub()).who(), new Base().secret).toString();
        }
        """);
    Object before = run();

    Java8Rewriter.main(new String[] {directory.toString()});

    assertThat(Files.readAllBytes(directory.resolve("Subject$All.class"))[7]).isEqualTo((byte) 52);
    assertThat(run()).isEqualTo(before).asString().endsWith("2, false, true, false, 1, 1, 1]");
  }

  @Test
  void aMethodThatJava8LacksFailsTheBuildEvenThroughASubclass() throws IOException {
    compile(
        """
        abstract static class Stream extends java.io.InputStream {
          Object all() throws Exception { return readAllBytes(); }
        }
        public Object get() { return java.util.HexFormat.of(); }
        """);

    assertThatThrownBy(() -> Java8Rewriter.main(new String[] {directory.toString()}))
        .hasMessageContainingAll("Subject$Stream.readAllBytes()[B", "java/util/HexFormat.of()");
  }

  private void compile(String body) throws IOException {
    Path subject =
        Files.writeString(
            directory.resolve("Subject.java"),
            "public class Subject implements java.util.function.Supplier<Object> {" + body + "}");
    Path backport = Files.writeString(directory.resolve("ListBackport.java"), BACKPORT);
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(
                    null,
                    null,
                    null,
                    "--release",
                    "17",
                    "-d",
                    directory.toString(),
                    subject.toString(),
                    backport.toString()))
        .isZero();
  }

  private Object run() throws Exception {
    try (URLClassLoader loader = new URLClassLoader(new URL[] {directory.toUri().toURL()})) {
      return ((Supplier<?>) loader.loadClass("Subject").getConstructor().newInstance()).get();
    }
  }
}
