package org.hdfsdirect.faults.inject;

import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Option;

/** The flags that choose a fault. */
final class FaultOptions {
  private final List<Fault> chosen = new ArrayList<>();

  @Option(names = "--bits", paramLabel = "BIT", split = ",", description = "Flip these bits.")
  long[] bits = {};

  @Option(
      names = "--zero-pages",
      paramLabel = "PAGE",
      split = ",",
      description = "Zero these 4 KiB pages.")
  long[] zeroedPages = {};

  @Option(
      names = "--garble-pages",
      paramLabel = "PAGE",
      split = ",",
      description = "Fill these 4 KiB pages with random bytes.")
  long[] garbledPages = {};

  @Option(names = "--uber", paramLabel = "RATE", description = "Flip each bit with this chance.")
  void uber(double uber) {
    chosen.add(Fault.flips(uber));
  }

  @Option(names = "--zero-rate", paramLabel = "RATE", description = "Zero this share of pages.")
  void zeroRate(double rate) {
    chosen.add(Fault.zeroedPagesAtRate(rate));
  }

  @Option(names = "--garble-rate", paramLabel = "RATE", description = "Garble this share of pages.")
  void garbleRate(double rate) {
    chosen.add(Fault.garbledPagesAtRate(rate));
  }

  @Option(names = "--truncate", paramLabel = "BYTES", description = "Cut files to this length.")
  void truncate(long lengthBytes) {
    chosen.add(Fault.truncation(lengthBytes));
  }

  List<Fault> all() {
    List<Fault> faults = new ArrayList<>(chosen);
    if (bits.length > 0) {
      faults.add(Fault.bits(bits));
    }
    if (zeroedPages.length > 0) {
      faults.add(Fault.zeroedPages(zeroedPages));
    }
    if (garbledPages.length > 0) {
      faults.add(Fault.garbledPages(garbledPages));
    }
    return faults;
  }
}
