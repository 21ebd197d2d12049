package org.hdfsdirect.hdfs.datanode.heal;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;

import java.io.EOFException;
import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongConsumer;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.datanode.DatanodeUtil;
import org.apache.hadoop.hdfs.server.datanode.LocalReplica;
import org.apache.hadoop.hdfs.server.datanode.ReplicaUnderRecovery;
import org.apache.hadoop.thirdparty.com.google.common.collect.Interner;
import org.apache.hadoop.thirdparty.com.google.common.collect.Interners;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.apache.hadoop.util.functional.ConsumerRaisingIOE;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.CutLog;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SyncNotes;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.memory.BufferPool;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;

/**
 * The only class that writes, cuts, creates or renames a replica's files, and it does so only on a
 * {@link Proof}.
 *
 * <p>Each change holds the replica's lock, as do stock's appends, truncates and recoveries. That
 * lock is ours, and is taken before any of stock's, under which nothing here does I/O: a disk that
 * hangs would stall other blocks. Deletes and moves do not take it, since a write to a file that is
 * on its way out harms nothing.
 *
 * <p>An upgrade keeps its rollback as hard links. Only bytes that fail their checksums are written
 * through those. Before any other change the replica gets files of its own.
 *
 * <p>In observe mode the door is shut, also to work that began before.
 */
public final class ReplicaDoor {

  private final Replicas replicas;
  private final HealChecks checks;
  private final GuessLog guesses = new GuessLog();
  private final CutLog cuts;
  private final LiveSettings live;
  private final ReplicaEvents events;
  private final Interner<ExtendedBlockId> locks = Interners.newWeakInterner();

  public ReplicaDoor(
      Replicas replicas,
      MetaInspector inspector,
      BufferPool buffers,
      LiveSettings live,
      ReplicaEvents events) {
    this.live = live;
    this.events = events;
    this.replicas = replicas;
    checks = new HealChecks(replicas, inspector, buffers);
    cuts = new CutLog(replicas);
  }

  public boolean isOpen() {
    return live.heals();
  }

  /** For a command that would change a replica. */
  public void requireOpen() throws IOException {
    if (!isOpen()) {
      throw new IOException("it only observes; set dfs.direct.mode to heal first");
    }
  }

  /** Runs a step while no change of ours, and no other such step, can touch the replica. */
  public <T> T locked(ExtendedBlockId block, CallableRaisingIOE<T> step) throws IOException {
    synchronized (locks.intern(block)) {
      return step.apply();
    }
  }

  /** Writes the sectors that still need it, syncs them, and reads them back from the medium. */
  public HealOutcome heal(StoredReplica replica, Proof.Mended proof, LongConsumer onBytesWritten)
      throws IOException {
    return ifCurrent(
        replica,
        HealOutcome.OVERTAKEN,
        () -> {
          long beganMillis = System.currentTimeMillis();
          List<SectorFix> fixes = checks.stillNeeded(replica, proof);
          if (fixes.stream().anyMatch(fix -> fix.rung().isGuess())) {
            guesses.record(replica, fixes);
            unshare(replica);
          }
          HealOutcome outcome = writeSectors(replica, proof.layout(), fixes, onBytesWritten);
          if (outcome == HealOutcome.NOT_KEPT_BY_DISK) {
            outcome = writeSectors(replica, proof.layout(), fixes, onBytesWritten);
          }
          events.healed(replica, outcome.eventsAmong(fixes), proof.supplier(), beganMillis);
          return outcome;
        });
  }

  /** Returns where the replica is kept as it was, unless there was nothing to replace. */
  public Optional<Path> replace(StoredReplica replica, Proof.Replacement proof) throws IOException {
    return whileCurrent(
        replica,
        () -> {
          List<SectorFix> batch = proof.sectors().next();
          if (batch.isEmpty()) {
            return Optional.empty();
          }
          Path kept = setAside(replica);
          unshare(replica);
          for (; !batch.isEmpty(); batch = proof.sectors().next()) {
            if (writeSectors(replica, proof.layout(), batch, bytes -> {}) != HealOutcome.HEALED) {
              throw new IOException("Cannot rewrite " + replica.id() + "; it is kept as " + kept);
            }
            if (proof instanceof Proof.Fingerprinted) {
              events.corrected(replica, batch, kept);
            }
          }
          replicas.changeIfCurrent(replica, held -> Replicas.keepLastChecksum(held, null));
          replicas.dropCachedCopies(replica);
          return Optional.of(kept);
        });
  }

  /** Gives both files a second name at the volume's root, and returns the block file's. */
  public Path setAside(StoredReplica replica) throws IOException {
    DisplacedNames names = new DisplacedNames(replica, Instant.now());
    for (File file : replica.files()) {
      Files.createLink(names.of(file), file.toPath());
    }
    DurableFiles.sync(names.root());
    return names.of(replica.dataFile());
  }

  /**
   * Puts right a .meta file's existence, header and length. It adds only zeros, which count as
   * unknown checksums. Returns what it restored, in words.
   */
  public List<String> restore(StoredReplica replica, Proof.Header proof) throws IOException {
    return ifCurrent(replica, List.of(), () -> restoreMeta(replica, proof));
  }

  /** Gives a replica whose block file is gone an empty one. Returns false if it needs none. */
  public boolean createBlockFile(StoredReplica replica) throws IOException {
    return ifCurrent(replica, false, () -> create(replica, replica.dataFile()));
  }

  /** Likewise, for a .meta file that belongs to no listed replica. */
  public static boolean createBlockFileFor(File strayMeta) throws IOException {
    return Block.metaToBlockFile(strayMeta).createNewFile();
  }

  /** Undoes a move that a crash cut short. Call before the volume's replicas are listed. */
  public static boolean undoMove(File from, File to) {
    return from.exists() && !to.exists() && from.renameTo(to);
  }

  /**
   * Gives a replica the length, stamp and place that it verified against, unless it has changed.
   */
  public boolean relist(StoredReplica verified, Proof.Readmitted proof) throws IOException {
    return ifCurrent(
        verified,
        false,
        () -> {
          ReplicaId id = verified.id();
          if (replicas.inMemory(id.key()) instanceof ReplicaUnderRecovery) {
            return false;
          }
          resize(verified, proof.layout(), id.lengthBytes(), "namenode");
          File named =
              new File(
                  DatanodeUtil.getMetaName(verified.dataFile().getPath(), id.generationStamp()));
          Files.move(verified.metaFile().toPath(), named.toPath(), ATOMIC_MOVE);
          if (!replicas.listAs(verified, id)) {
            deleteIfOrphaned(verified, named);
            return false;
          }
          if (verified.stage() == StoredReplica.Stage.UNFINISHED) {
            replicas.finalizeBlock(id);
          }
          return true;
        });
  }

  /**
   * Makes both files end at the chosen length, and lists the replica so. If a sector cannot be had
   * the replica stays as long as it was, since a half-done one could shorten the block. Returns how
   * many sectors it wrote.
   */
  public long settle(StoredReplica replica, Proof.Tail proof) throws IOException {
    return whileCurrent(
        replica,
        () -> {
          List<SectorFix> first = proof.sectors().next();
          boolean hasHeader = checks.startsWith(replica, proof.layout().header());
          long sectors = first.isEmpty() && hasHeader ? 0 : writeTail(replica, proof, first);
          resize(replica, proof.layout(), proof.lengthBytes(), "recovery");
          replicas.listAs(replica, replica.id().withLength(proof.lengthBytes()));
          return sectors;
        });
  }

  /** Makes the cut that stock makes at start-up, and that we put off until the recovery. */
  public void cutToListedLength(StoredReplica replica) throws IOException {
    evenIfShut(
        replica,
        false,
        () -> {
          long length = replica.listed().lengthBytes();
          if (replica.dataFile().length() > length) {
            keepBeyond(replica, length, "stock-rule");
            try (WritableFile data = new WritableFile(replicas, replica, replica.dataFile())) {
              data.setLength(length);
            }
          }
          return true;
        });
  }

  /**
   * Takes back the checksum that a truncate has just computed over damaged bytes. It then counts as
   * unknown, so a peer's copy can still mend the sector but no guess will.
   */
  public void spoilLastChecksum(StoredReplica replica, SectorLayout layout) throws IOException {
    evenIfShut(
        replica,
        false,
        () -> {
          try (WritableFile meta = new WritableFile(replicas, replica, replica.metaFile())) {
            meta.write(
                Splice.ofChecksum(
                    layout, replica.id().lengthBytes() - 1, OpenReplica.SPOILT_CHECKSUM));
            meta.sync();
          }
          return replicas.changeIfCurrent(replica, held -> Replicas.keepLastChecksum(held, null));
        });
  }

  private List<String> restoreMeta(StoredReplica replica, Proof.Header proof) throws IOException {
    List<String> restored = new ArrayList<>();
    if (create(replica, replica.metaFile())) {
      restored.add("its .meta file");
    }
    long length = proof.header().metaLengthFor(replica.id().lengthBytes());
    long storedLength = replica.metaFile().length();
    byte[] page = checks.firstPageOfMeta(replica);
    if (storedLength > 0 && page.length == 0 && !proof.hasPeers()) {
      return restored;
    }
    boolean surplus = storedLength > length && proof.lengthConfirmed();
    if (surplus) {
      unshare(replica);
    }
    try (WritableFile meta = new WritableFile(replicas, replica, replica.metaFile())) {
      if (!proof.header().isAtStartOf(page)) {
        meta.write(Splice.ofHeader(proof.header(), page, Math.max(length, storedLength)));
        restored.add("its .meta header");
      }
      if (surplus || replica.metaFile().length() < length) {
        meta.setLength(length);
        restored.add("the length of its .meta file");
      }
      if (!restored.isEmpty()) {
        meta.sync();
      }
    }
    replicas.changeIfCurrent(replica, Replicas::forgetMetaLength);
    return restored;
  }

  /**
   * A restart takes the length from the shorter file, so the checksums go last. A replica that is
   * listed as empty stays so until all is there: half of it would shorten the block.
   */
  private long writeTail(StoredReplica replica, Proof.Tail proof, List<SectorFix> first)
      throws IOException {
    unshare(replica);
    SectorLayout layout = proof.layout();
    List<Splice> checksums = new ArrayList<>();
    if (!checks.startsWith(replica, layout.header())) {
      checksums.add(new Splice(0, layout.header().toBytes()));
    }
    LongAdder sectors = new LongAdder();
    ConsumerRaisingIOE<File> fill =
        file -> {
          long foundBytes = file.length();
          try (WritableFile data = new WritableFile(replicas, replica, file)) {
            try {
              for (var batch = first; !batch.isEmpty(); batch = proof.sectors().next()) {
                long beganMillis = System.currentTimeMillis();
                guesses.record(replica, batch);
                events.healed(
                    replica,
                    batch.stream().filter(fix -> fix.rung().isGuess()).toList(),
                    Optional.empty(),
                    beganMillis);
                data.writeAll(Splice.joined(Splice.dataOf(batch)));
                checksums.addAll(Splice.joined(Splice.checksumsOf(layout, batch)));
                sectors.add(batch.size());
              }
              data.sync();
            } catch (IOException | RuntimeException failure) {
              data.setLength(foundBytes);
              throw failure;
            }
          }
        };
    if (replica.listed().lengthBytes() == 0 && replica.dataFile().length() < proof.lengthBytes()) {
      replaceByCopy(replica, replica.dataFile(), fill);
    } else {
      fill.accept(replica.dataFile());
    }
    try (WritableFile meta = new WritableFile(replicas, replica, replica.metaFile())) {
      meta.writeAll(Splice.joined(checksums));
      meta.sync();
    }
    return sectors.sum();
  }

  private void keepBeyond(StoredReplica replica, long length, String reason) {
    ByteRange cut = new ByteRange(length, replica.dataFile().length());
    cuts.keepBeyond(replica, length);
    if (cut.length() > 0) {
      events.add(replica, cut, EventKind.CUT.event().addProofs(reason));
    }
  }

  private void resize(StoredReplica replica, SectorLayout layout, long length, String reason)
      throws IOException {
    long metaLength = layout.header().metaLengthFor(length);
    if (replica.dataFile().length() < length) {
      throw new EOFException(replica.id() + " is shorter than what was proven of it");
    } else if (replica.dataFile().length() == length && replica.metaFile().length() == metaLength) {
      return;
    }
    keepBeyond(replica, length, reason);
    unshare(replica);
    try (WritableFile data = new WritableFile(replicas, replica, replica.dataFile());
        WritableFile meta = new WritableFile(replicas, replica, replica.metaFile())) {
      data.setLength(length);
      meta.setLength(metaLength);
      SyncNotes.forgetBeyond(replica.dataFile(), length);
      data.sync();
      meta.sync();
    }
  }

  private HealOutcome writeSectors(
      StoredReplica replica,
      SectorLayout layout,
      List<SectorFix> fixes,
      LongConsumer onBytesWritten)
      throws IOException {
    long settledBytes = replica.settledBytes(layout);
    List<SectorFix> ofChecksums =
        fixes.stream().filter(fix -> fix.rewriteChecksum() && fix.offset() < settledBytes).toList();
    if (!ofChecksums.isEmpty() && !checks.hasLayout(replica, layout)) {
      return HealOutcome.OVERTAKEN;
    }
    List<PageRun> data = PageRun.covering(Splice.dataOf(fixes), replica.id().lengthBytes());
    HealOutcome ofData = writePages(replica, replica.dataFile(), data, false, onBytesWritten);
    if (ofData == HealOutcome.NOT_KEPT_BY_DISK) {
      return ofData;
    }
    // A page of checksums spans many chunks, and part of an unreadable one cannot be written. Zeros
    // count as unknown, so the sweep that follows fetches the rest.
    boolean peersHaveChecksums =
        ofChecksums.stream().noneMatch(fix -> fix.rung() == Rung.REREAD || fix.rung().isGuess());
    List<PageRun> meta =
        PageRun.covering(
            Splice.checksumsOf(layout, ofChecksums), layout.header().metaLengthFor(settledBytes));
    HealOutcome ofMeta =
        writePages(replica, replica.metaFile(), meta, peersHaveChecksums, onBytesWritten);
    return ofMeta == HealOutcome.HEALED ? ofData : ofMeta;
  }

  private HealOutcome writePages(
      StoredReplica replica,
      File path,
      List<PageRun> runs,
      boolean zeroUnknown,
      LongConsumer onBytesWritten)
      throws IOException {
    if (runs.isEmpty()) {
      return HealOutcome.HEALED;
    }
    List<PageRun> written = new ArrayList<>();
    try (WritableFile file = new WritableFile(replicas, replica, path)) {
      file.reader().bePatient();
      for (PageRun run : runs) {
        List<Splice> pages = run.pagesFor(file.reader(), zeroUnknown);
        file.writeAll(pages);
        pages.forEach(each -> onBytesWritten.accept(each.bytes().length));
        if (run.isCoveredBy(pages)) {
          written.add(run);
        }
      }
      file.sync();
    }
    if (!checks.readsBack(replica, path, written)) {
      return HealOutcome.NOT_KEPT_BY_DISK;
    }
    return written.size() == runs.size() ? HealOutcome.HEALED : HealOutcome.HELD_BACK;
  }

  private void unshare(StoredReplica replica) throws IOException {
    for (File file : replica.files()) {
      if (replicas.fileIo().getHardLinkCount(replica.volume(), file) > 1) {
        replaceByCopy(replica, file, copy -> DurableFiles.sync(copy.toPath()));
      }
    }
  }

  /** Stock clears away the same scratch name at start-up. Its own copy is not synced. */
  private void replaceByCopy(StoredReplica replica, File file, ConsumerRaisingIOE<File> finish)
      throws IOException {
    if (!replica.sealed()) {
      throw new IOException(file + " has hard links, and a writer");
    }
    Path copy = Path.of(file + DatanodeUtil.UNLINK_BLOCK_SUFFIX);
    try {
      Files.copy(file.toPath(), copy, REPLACE_EXISTING, COPY_ATTRIBUTES);
      finish.accept(copy.toFile());
      Files.move(copy, file.toPath(), ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(copy);
    }
    DurableFiles.sync(file.getParentFile().toPath());
    if (!deleteIfOrphaned(replica, file)) {
      throw new FileNotFoundException(file + " was deleted");
    }
  }

  private boolean create(StoredReplica replica, File file) throws IOException {
    return file.createNewFile() && deleteIfOrphaned(replica, file);
  }

  /** A name made while stock deleted the replica would bring it back. Returns whether it stays. */
  private boolean deleteIfOrphaned(StoredReplica replica, File made) throws IOException {
    if (replicas.inMemory(replica.id().key()) instanceof LocalReplica now
        && now.getBlockFile().equals(replica.dataFile())) {
      return true;
    }
    Files.deleteIfExists(made.toPath());
    return false;
  }

  private <T> T ifCurrent(StoredReplica replica, T otherwise, CallableRaisingIOE<T> change)
      throws IOException {
    return evenIfShut(replica, otherwise, () -> isOpen() ? change.apply() : otherwise);
  }

  /** For the second half of something whose first half cannot be taken back. */
  private <T> T evenIfShut(StoredReplica replica, T otherwise, CallableRaisingIOE<T> change)
      throws IOException {
    return locked(
        replica.id().key(), () -> replicas.isCurrent(replica) ? change.apply() : otherwise);
  }

  private <T> T whileCurrent(StoredReplica replica, CallableRaisingIOE<T> change)
      throws IOException {
    return ifCurrent(replica, Optional.<T>empty(), () -> Optional.of(change.apply()))
        .orElseThrow(() -> new IOException(replica.id() + " has changed meanwhile"));
  }
}
