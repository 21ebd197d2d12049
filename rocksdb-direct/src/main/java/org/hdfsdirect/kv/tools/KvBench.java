package org.hdfsdirect.kv.tools;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import org.hdfsdirect.faults.cluster.ScratchDirectory;
import org.hdfsdirect.faults.report.ByteSize;
import org.hdfsdirect.faults.report.Figures;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.server.Tuning;
import org.hdfsdirect.kv.store.StoreSettings;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Compares patching with rebuilding, and a healthy store with repair on and off, in one run. */
@Command(
    name = "bench",
    showDefaultValues = true,
    description = "Measure patching against rebuilding. Needs ten times --size of free disk.")
final class KvBench implements Callable<Integer> {
  private static final int VALUE_BYTES = 1024;
  private static final double[] UBERS = {1e-10, 1e-9, 1e-8};

  @Option(names = "--size", converter = ByteSize.class, description = "Bytes of values a replica.")
  long sizeBytes = 1L << 30;

  @Option(names = "--patches", description = "Blocks to damage and time, at each of two sizes.")
  int patches = 100;

  @Option(names = "--rounds", description = "Half-second rounds of load on each store.")
  int rounds = 100;

  @Option(names = "--seed", description = "Decides the damage and the load.")
  long seed = 1;

  @Option(names = "--dir", description = "Where to make the stores.")
  Path parent = Path.of(System.getProperty("java.io.tmpdir"));

  @Option(names = "--output", paramLabel = "FILE", description = "Also write the Markdown here.")
  @Nullable Path output;

  private final PrintStream out;
  private final PrintStream progress;

  KvBench(PrintStream out, PrintStream progress) {
    this.out = out;
    this.progress = progress;
  }

  @Override
  public Integer call() throws IOException {
    if (sizeBytes < 4 << 20 || sizeBytes > 256L << 30 || patches < 1 || rounds < 1) {
      throw new IllegalArgumentException("--size must be from 4m to 256g, and the counts positive");
    }
    if (output != null && !Files.isDirectory(requireNonNull(output.toAbsolutePath().getParent()))) {
      throw new IllegalArgumentException("there is no directory for " + output);
    }
    Dataset data = new Dataset((int) (sizeBytes / VALUE_BYTES), VALUE_BYTES);
    try (ScratchDirectory scratch = ScratchDirectory.under(parent, "direct-kv-");
        EmbeddedStore with = new EmbeddedStore(scratch.resolve("with"), tuning(true), null);
        EmbeddedStore without =
            new EmbeddedStore(scratch.resolve("without"), tuning(false), null)) {
      String report = measure(data, with, without).toMarkdown();
      out.print(report);
      if (output != null) {
        Files.writeString(output, report);
      }
      return 0;
    }
  }

  private BenchReport measure(Dataset data, EmbeddedStore with, EmbeddedStore without)
      throws IOException {
    SplittableRandom random = new SplittableRandom(seed);
    Dataset eighth = new Dataset(data.keys() / 8, VALUE_BYTES);
    progress.println("Loading an eighth of the data, and timing patches");
    load(with, eighth, 0);
    // The first repairs of a process load and compile their code.
    RecoveryTrial.patches(with, patches, random);
    List<RecoveryTrial> small = RecoveryTrial.patches(with, patches, random);
    progress.println("Loading the rest, and the same into a store with repair off");
    load(with, data, eighth.keys());
    load(without, data, 0);
    progress.println("Timing patches and rebuilds");
    List<RecoveryTrial> large = RecoveryTrial.patches(with, patches, random);
    List<RecoveryTrial> rebuilds = RecoveryTrial.rebuilds(without, 3, random);
    progress.println("Measuring healthy throughput");
    Throughput throughput = Throughput.measure(with, without, data, rounds, random);
    List<UberTrial> ubers = new ArrayList<>();
    for (double uber : UBERS) {
      progress.println("Reading everything at UBER " + Figures.chance(uber));
      ubers.add(UberTrial.run(with, data, uber, random.nextLong()));
    }
    return new BenchReport(sizeBytes, small, large, rebuilds, throughput, ubers);
  }

  static void load(EmbeddedStore store, Dataset data, int firstKey) throws IOException {
    try (KvClient client = store.client()) {
      data.load(client, firstKey);
    }
    store.flush();
  }

  /** The defaults, but the scrub runs only when it is told to, and no cache hides damage. */
  static Tuning tuning(boolean repair) {
    Tuning usual = Tuning.DEFAULT;
    StoreSettings store = new StoreSettings(usual.store().memtableBytes(), 0, repair);
    return new Tuning(store, Duration.ofSeconds(3), usual.snapshotBytes(), 0, Duration.ZERO);
  }
}
