package org.hdfsdirect.kv.tools;

import java.nio.file.Path;
import java.util.stream.Stream;

/** Runs a class of this build in a process of its own. */
public final class Processes {
  private Processes() {}

  public static ProcessBuilder of(Class<?> main, Path log, String jvmOption, String... arguments) {
    Stream<String> java =
        Stream.of(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-XX:ErrorFile=" + log + ".crash",
            "-XX:-CreateCoredumpOnCrash",
            "-Dlog4j.configuration=org/hdfsdirect/faults/cli/quiet-log4j.properties",
            jvmOption,
            "-cp",
            System.getProperty("java.class.path"),
            main.getName());
    return new ProcessBuilder(Stream.concat(java, Stream.of(arguments)).toList())
        .redirectErrorStream(true)
        .redirectOutput(log.toFile());
  }
}
