package org.hdfsdirect.hdfs.operator.install;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * Works out the steps that remain, and changes nothing.
 *
 * <p>After any number of the steps, exactly one whole jar is on the class path; if it is ours, the
 * stock one is kept beside it; and the profile is there only while our jar is. So a run that is cut
 * off anywhere leaves a Hadoop that starts, and either command can take it from there.
 */
final class InstallPlanner {
  private InstallPlanner() {}

  /** The jar that is there, or the one that was kept if that is ours already. */
  static JarContent stockOf(HadoopLayout hadoop) throws IOException {
    JarContent present = JarContent.read(hadoop.jar());
    return present.isOurs() ? original(hadoop) : present;
  }

  static List<InstallStep> install(Layer layer, JarContent stock, HadoopLayout hadoop)
      throws IOException {
    PosixFileAttributes like = Files.readAttributes(hadoop.jar(), PosixFileAttributes.class);
    List<InstallStep> steps = removals(hadoop.leftovers());
    byte[] original = Files.readAllBytes(stock.file());
    // Looked at again after the read, or a second install at the same time could pass ours for it.
    if (JarContent.read(stock.file()).isOurs()) {
      throw new IOException(stock.file() + " has just changed; run this again");
    }
    addWrite(steps, new InstallStep.Write("the stock jar", original, hadoop.original(), like));
    addWrite(
        steps,
        new InstallStep.Write("the drop-in jar", layer.layOver(stock).pack(), hadoop.jar(), like));
    if (hadoop.profile().isPresent()) {
      addWrite(
          steps,
          new InstallStep.Write("the shell profile", profile(), hadoop.profile().get(), like));
    }
    return steps;
  }

  /** Needs no layer, no library and no setting: only the jar that was kept. */
  static List<InstallStep> uninstall(HadoopLayout hadoop) throws IOException {
    List<InstallStep> steps = removals(hadoop.leftovers());
    steps.addAll(removals(hadoop.profilePlaces()));
    Optional<JarContent> present = JarContent.readIfSound(hadoop.jar());
    if (present.isPresent() && !present.get().isOurs()) {
      // A kept jar that differs from the one in its place may be the only copy of it.
      if (holds(hadoop.original(), Files.readAllBytes(hadoop.jar()))) {
        steps.add(new InstallStep.Remove(hadoop.original()));
      }
    } else if (hadoop.hasOtherServerJar()) {
      steps.addAll(removals(List.of(hadoop.jar())));
    } else {
      steps.add(new InstallStep.Restore(original(hadoop).file(), hadoop.jar()));
    }
    return steps;
  }

  private static JarContent original(HadoopLayout hadoop) throws IOException {
    Optional<JarContent> kept = JarContent.readIfSound(hadoop.original());
    if (kept.isEmpty() || kept.get().isOurs()) {
      throw new IOException(
          hadoop.original()
              + (Files.exists(hadoop.original()) ? " is not the stock jar" : " is missing")
              + "; copy the stock jar there, from another server or from Hadoop's package");
    }
    return kept.get();
  }

  private static List<InstallStep> removals(List<Path> files) {
    return new ArrayList<>(
        files.stream().filter(Files::exists).map(InstallStep.Remove::new).toList());
  }

  private static void addWrite(List<InstallStep> steps, InstallStep.Write write)
      throws IOException {
    if (!holds(write.target(), write.content())) {
      steps.add(write);
    }
  }

  private static boolean holds(Path file, byte[] content) throws IOException {
    return Files.exists(file) && Arrays.equals(Files.readAllBytes(file), content);
  }

  private static byte[] profile() throws IOException {
    try (InputStream resource =
        InstallPlanner.class.getResourceAsStream(HadoopLayout.PROFILE_NAME)) {
      return Objects.requireNonNull(resource).readAllBytes();
    }
  }
}
