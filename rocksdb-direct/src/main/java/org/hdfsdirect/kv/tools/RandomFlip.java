package org.hdfsdirect.kv.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.kv.store.LiveTable;

/** Flips one bit, anywhere in the tables of one replica. */
final class RandomFlip {
  private RandomFlip() {}

  /** False if the table has just been compacted away. Throws if the replica is out. */
  static boolean inTables(EmbeddedStore store, SplittableRandom random) throws IOException {
    String id = EmbeddedStore.IDS.get(random.nextInt(EmbeddedStore.IDS.size()));
    List<LiveTable> tables = store.replica(id).store().tables();
    long bit =
        random.nextLong(1 + Byte.SIZE * tables.stream().mapToLong(LiveTable::lengthBytes).sum());
    for (LiveTable table : tables) {
      if (bit < Byte.SIZE * table.lengthBytes()) {
        Path file = store.storeFiles(id).database().resolve(table.name());
        return UberTrial.injectIfPresent(new Injector(0), Fault.bits(bit), file) > 0;
      }
      bit -= Byte.SIZE * table.lengthBytes();
    }
    return false;
  }
}
