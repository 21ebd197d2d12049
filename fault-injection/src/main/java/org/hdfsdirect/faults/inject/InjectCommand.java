package org.hdfsdirect.faults.inject;

import static org.hdfsdirect.faults.report.Figures.count;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.ThreadLocalRandom;
import org.hdfsdirect.common.Internal;
import org.hdfsdirect.faults.cluster.ClusterCommand;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code direct inject}. The undo log is on disk before the first byte is damaged. */
@Internal
@Command(name = "inject", description = "Damage files in place, or undo the damage.")
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class InjectCommand implements Callable<Integer> {
  private static final String CONSENT = "--damage-real-data";

  @Spec CommandSpec spec;
  @Mixin FaultOptions faults;

  @Parameters(
      paramLabel = "PATH",
      description = "Files, or directories to search. Default: the local cluster.")
  List<Path> paths = new ArrayList<>();

  @Option(
      names = "--target",
      paramLabel = "KIND",
      description =
          "What to hit in a directory: replicas (default), blocks, checksums, metadata, all.")
  Target target = Target.REPLICAS;

  @Option(names = "--seed", paramLabel = "N", description = "Default: a new one, which is shown.")
  long seed = ThreadLocalRandom.current().nextInt(Integer.MAX_VALUE);

  @Option(names = CONSENT, description = "Needed for files outside a local cluster.")
  boolean consent;

  @Option(names = "--dry-run", description = "Say what would be hit, and change nothing.")
  boolean dryRun;

  @Option(names = "--list", description = "Show every hit.")
  boolean list;

  @Option(names = "--undo-log", paramLabel = "FILE", description = "Where to record the damage.")
  @Nullable Path newLog;

  @Option(names = "--undo", paramLabel = "FILE", description = "Undo the damage recorded there.")
  @Nullable Path logToUndo;

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    if (logToUndo != null) {
      undo(logToUndo, out);
    } else if (faults.all().size() == 1) {
      inject(faults.all().get(0), out);
    } else {
      throw new IllegalArgumentException("choose one fault, such as --uber 1e-6; see --help");
    }
    return 0;
  }

  private void inject(Fault fault, PrintWriter out) throws IOException {
    List<Path> files = findFiles();
    Injection injection = new Injector(seed).plan(fault, files);
    Path log = null;
    if (!dryRun && !injection.files().isEmpty()) {
      log = newLog != null ? newLog : defaultLog();
      UndoLog.write(injection, log);
      injection.apply();
    }
    if (list) {
      injection.hits().forEach(out::println);
    }
    out.printf(
        "%s %s places in %s of %s files, flipping %s bits (seed %d).%n",
        dryRun ? "Would hit" : "Hit",
        count(injection.hits().count()),
        count(injection.files().size()),
        count(files.size()),
        count(injection.bitsFlipped()),
        seed);
    if (log != null) {
      out.printf("To undo: direct inject --undo '%s'%n", log.toString().replace("'", "'\\''"));
    }
  }

  private void undo(Path log, PrintWriter out) throws IOException {
    if (!faults.all().isEmpty() || !paths.isEmpty() || dryRun) {
      throw new IllegalArgumentException("--undo takes no fault, path or --dry-run");
    }
    Injection injection = UndoLog.read(log);
    long restored = injection.undo();
    out.printf(
        "Restored %s places; %s had been healed, changed or deleted since.%n",
        count(restored), count(injection.hits().count() - restored));
  }

  private List<Path> findFiles() throws IOException {
    List<Path> roots =
        paths.isEmpty()
            ? List.of(LocalCluster.attach(ClusterCommand.defaultDirectory()).directory())
            : paths;
    List<Path> files = new ArrayList<>();
    for (Path root : roots) {
      Path real = root.toRealPath();
      if (!consent && !dryRun && !LocalCluster.owns(real)) {
        throw new IllegalArgumentException(
            root + " is not in a local cluster; add " + CONSENT + " to damage it all the same");
      }
      files.addAll((Files.isDirectory(real) ? target : Target.ALL).under(real));
    }
    if (files.isEmpty()) {
      throw new IOException(
          "no files of the kind '" + target.name().toLowerCase(Locale.ROOT) + "' in " + roots);
    }
    for (Path file : files) {
      if (!dryRun && !Files.isWritable(file)) {
        throw new AccessDeniedException(file.toString());
      }
    }
    return files.stream().distinct().toList();
  }

  private static Path defaultLog() throws IOException {
    Path logs = Files.createDirectories(ClusterCommand.stateDirectory().resolve("undo"));
    return logs.resolve(System.currentTimeMillis() + "-" + ProcessHandle.current().pid() + ".undo");
  }
}
