package org.hdfsdirect.hdfs.operator.install;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * {@code direct install}, {@code uninstall} and {@code --version}. A refusal is thrown before any
 * change. This package uses nothing but the JDK, so that it works where Hadoop does not.
 */
public final class InstallTool {
  public static final Set<String> COMMANDS = Set.of("install", "uninstall", "version", "--version");

  private static final String USAGE =
      """
      Usage: direct install [--dry-run] HADOOP_HOME
             direct uninstall [--dry-run] HADOOP_HOME

      install keeps the hadoop-hdfs jar there, lays our classes over it, and adds `hdfs direct`. It
      first checks that they fit that jar, and link on the daemons' Java. uninstall undoes it.
      Either can be run again at any time. Daemons change jars when they are next started.

        --dry-run   check everything, say what would be done, and change nothing
      """;

  private final Consumer<String> out;
  private final Map<String, String> environment;
  private final Fitting fitting;

  /** Finds the layer for an installation, or refuses. */
  interface Fitting {
    Layer layerFor(JarContent stock, HadoopLayout hadoop) throws IOException;
  }

  /** Installs from the download that this class came from, and reports line by line. */
  public InstallTool(Consumer<String> out) {
    this(
        out,
        System.getenv(),
        (stock, hadoop) -> {
          Layer layer = LayerShelf.ofThisDownload().fitting(stock, hadoop);
          DaemonJava java = DaemonJava.of(hadoop);
          java.requireLinks(layer, stock, hadoop);
          out.accept("checked: our classes link on " + java);
          return layer;
        });
  }

  InstallTool(Consumer<String> out, Map<String, String> environment, Fitting fitting) {
    this.out = out;
    this.environment = environment;
    this.fitting = fitting;
  }

  /** Whether this class comes from an installation, so that daemons here get it when they start. */
  public static boolean isInstalledHere() {
    try {
      if (Files.exists(Path.of(LayerShelf.ownJar() + ".stock"))) {
        return true;
      }
      String home = System.getenv("HADOOP_HOME");
      return home != null
          && JarContent.read(HadoopLayout.forInstall(Path.of(home), Map.of()).jar()).isOurs();
    } catch (IOException noInstallation) {
      return false;
    }
  }

  public void run(String[] arguments) throws IOException {
    if (Stream.of(arguments).anyMatch(Set.of("--help", "-help", "-h")::contains)) {
      USAGE.lines().forEach(out);
      return;
    } else if (arguments[0].endsWith("version")) {
      out.accept(LayerShelf.ofThisDownload().describe());
      return;
    }
    Request request = Request.parse(List.of(arguments));
    if (!request.install()) {
      carryOut(
          InstallPlanner.uninstall(HadoopLayout.forUninstall(request.home(), environment)),
          request,
          "the stock jar");
      return;
    }
    HadoopLayout hadoop = HadoopLayout.forInstall(request.home(), environment);
    JarContent stock = InstallPlanner.stockOf(hadoop);
    Layer layer = fitting.layerFor(stock, hadoop);
    carryOut(InstallPlanner.install(layer, stock, hadoop), request, layer.build().describe());
    if (hadoop.libraries().stream()
        .noneMatch(jar -> jar.getFileName().toString().startsWith("hadoop-common"))) {
      out.accept(
          "No hadoop-common was found near the jar, so Hadoop's libraries were not checked.");
    }
    if (hadoop.profile().isEmpty()) {
      out.accept(
          "It has no libexec/shellprofile.d. For `hdfs direct`, copy the release's to HADOOP_CONF_DIR.");
    }
  }

  private void carryOut(List<InstallStep> steps, Request request, String jar) throws IOException {
    for (InstallStep step : steps) {
      step.rehearse();
    }
    for (InstallStep step : steps) {
      if (!request.dryRun()) {
        step.apply();
      }
      out.accept((request.dryRun() ? "would " : "done: ") + step.describe());
    }
    if (steps.isEmpty()) {
      out.accept("Nothing to do: %s already has %s.".formatted(request.home(), jar));
    } else if (request.dryRun()) {
      out.accept("Nothing was changed.");
    } else {
      out.accept(
          "%s now has %s. Restart its daemons, one at a time.".formatted(request.home(), jar));
    }
  }

  private record Request(boolean install, boolean dryRun, Path home) {
    static Request parse(List<String> arguments) throws IOException {
      String command = arguments.get(0);
      List<String> words = new ArrayList<>(arguments.subList(1, arguments.size()));
      boolean dryRun = words.removeIf("--dry-run"::equals);
      for (String word : words) {
        if (word.startsWith("-")) {
          throw new IOException(
              "unknown option '%s'; see direct %s --help".formatted(word, command));
        }
      }
      // An unset variable in a script gives the empty word, which must not mean "here".
      if (words.size() != 1 || words.get(0).isEmpty()) {
        throw new IOException(command + " needs one directory, the Hadoop home");
      }
      return new Request(command.equals("install"), dryRun, Path.of(words.get(0)));
    }
  }
}
