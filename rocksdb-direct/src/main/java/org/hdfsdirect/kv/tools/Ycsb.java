package org.hdfsdirect.kv.tools;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/**
 * YCSB's core workloads on one store, and one of puts alone. Every value that is read is checked.
 */
final class Ycsb {
  private static final double ZIPF_EXPONENT = 0.99;
  private static final int MAX_SCAN_PAIRS = 100;

  enum Workload {
    PUTS("puts", 0),
    A("A: half gets, half puts", 0.5),
    B("B: 95% gets", 0.95),
    C("C: gets", 1),
    D("D: gets of the latest, 5% inserts", 0.95),
    E("E: scans, 5% inserts", 0.95),
    F("F: gets, half followed by a put", 0.5);

    final String label;
    private final double readShare;

    Workload(String label, double readShare) {
      this.label = label;
      this.readShare = readShare;
    }
  }

  private final YcsbTarget store;
  private final Dataset data;
  private final double[] popularity;
  private final AtomicInteger nextKey = new AtomicInteger();

  /** The keys in the order in which their inserts ended. */
  private final List<Integer> inserted = Collections.synchronizedList(new ArrayList<>());

  Ycsb(YcsbTarget store, Dataset data) {
    this.store = store;
    this.data = data;
    popularity =
        IntStream.rangeClosed(1, data.keys())
            .mapToDouble(rank -> Math.pow(rank, -ZIPF_EXPONENT))
            .toArray();
    Arrays.parallelPrefix(popularity, Double::sum);
  }

  /** Any number of threads may share the work. */
  void load() throws IOException {
    while (nextKey.get() < data.keys()) {
      insert();
    }
  }

  void operate(Workload workload, SplittableRandom random) throws IOException {
    int found = Arrays.binarySearch(popularity, random.nextDouble(popularity[data.keys() - 1]));
    int rank = found < 0 ? -found - 1 : found;
    // A large prime scatters the popular keys.
    int key =
        workload == Workload.D
            ? inserted.get(inserted.size() - 1 - rank)
            : (int) (rank * 2_654_435_761L % data.keys());
    boolean onlyReads = random.nextDouble() < workload.readShare;
    if (onlyReads || workload == Workload.F) {
      List<byte[]> values =
          store.read(
              Dataset.key(key), workload == Workload.E ? 1 + random.nextInt(MAX_SCAN_PAIRS) : 1);
      if (values.isEmpty() || !Arrays.equals(values.get(0), data.value(key))) {
        throw new IllegalStateException("a store gave a wrong value for key " + key);
      }
    }
    if (!onlyReads && (workload == Workload.D || workload == Workload.E)) {
      insert();
    } else if (!onlyReads) {
      store.put(Dataset.key(key), data.value(key));
    }
  }

  private void insert() throws IOException {
    int key = nextKey.getAndIncrement();
    store.put(Dataset.key(key), data.value(key));
    inserted.add(key);
  }
}
