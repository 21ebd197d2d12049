package org.hdfsdirect.kv.store;

import java.io.IOException;
import org.hdfsdirect.kv.data.RangeSet;
import org.hdfsdirect.kv.io.ProtectedFile;

/**
 * Keeps one invariant, in memory and across crashes: every key that a filler block may have changed
 * is fenced until a later write or patch decides it.
 *
 * <p>A fence goes up in a synced journal, before the filler is written. It comes down in the
 * database, in the batch that decides its keys, so a crash loses both or neither.
 */
final class Fences {
  private final ProtectedFile<FenceJournal> file;
  private FenceJournal journal;
  private long storedSerial;
  private volatile Damage current;

  Fences(ProtectedFile<FenceJournal> file, FenceJournal journal, Damage stored) {
    this.file = file;
    this.journal = journal;
    storedSerial = stored.serial();
    current = stored.updatedFrom(journal);
  }

  Damage current() {
    return current;
  }

  synchronized FenceJournal journal() {
    return journal;
  }

  /** The last fence that the database has taken over from the journal. */
  synchronized long storedSerial() {
    return storedSerial;
  }

  synchronized int redundantFences() {
    return journal.fences().size() - journal.after(storedSerial).size();
  }

  synchronized void raise(RangeSet ranges) throws IOException {
    replace(journal.plus(ranges));
    current = current.updatedFrom(journal);
  }

  /** To be called once the database holds this damage. */
  synchronized void lowerTo(Damage stored) {
    storedSerial = stored.serial();
    current = stored.updatedFrom(journal);
  }

  /** To be called once the database is flushed with this index and this serial. */
  synchronized void settle(long flushedIndex, long flushedSerial) throws IOException {
    replace(new FenceJournal(flushedIndex, journal.lastSerial(), journal.after(flushedSerial)));
  }

  synchronized void scrub() throws IOException {
    if (file.read().isEmpty()) {
      file.write(journal);
    }
  }

  private void replace(FenceJournal next) throws IOException {
    file.write(next);
    journal = next;
  }
}
