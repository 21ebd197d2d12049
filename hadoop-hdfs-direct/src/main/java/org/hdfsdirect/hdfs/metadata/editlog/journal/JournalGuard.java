package org.hdfsdirect.hdfs.metadata.editlog.journal;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.nio.channels.ClosedChannelException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.servlet.ServletRequest;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.qjournal.protocol.QJournalProtocolProtos.PersistedRecoveryPaxosData;
import org.apache.hadoop.hdfs.qjournal.protocol.QJournalProtocolProtos.SegmentStateProto;
import org.apache.hadoop.hdfs.server.common.Storage;
import org.apache.hadoop.hdfs.server.namenode.DirectEditLog;
import org.apache.hadoop.hdfs.server.namenode.FileJournalManager.EditLogFile;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.metadata.check.ReadPace;
import org.hdfsdirect.hdfs.metadata.editlog.marks.EditSegment;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SyncMarkFile;
import org.hdfsdirect.hdfs.metadata.editlog.mending.DamagedEditLogException;
import org.hdfsdirect.hdfs.metadata.editlog.mending.EditLogSettings;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SalvagedSegment;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentCheck;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentDirectory;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentEvidence;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentFinding;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentReporter;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentSource;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What a JournalNode's hooks call. A node that cannot vouch for its open segment behaves like one
 * that is down while a recovery chooses the end of the log, and then takes the chosen segment.
 *
 * <p>Methods that ask peers must be called without the journal's lock, or two damaged nodes would
 * wait for each other. The rest are called with it, and look at the local copy alone.
 */
public final class JournalGuard {
  private static final Logger LOG = LoggerFactory.getLogger(JournalGuard.class);

  /** Reads the recovery that the journal has accepted for a segment, if any. */
  public interface AcceptedRecoveries {
    @Nullable PersistedRecoveryPaxosData read(long firstTxId) throws IOException;
  }

  /** Stock's scan of a segment, which gives null if there is none. */
  public interface SegmentStates {
    @Nullable SegmentStateProto read(long firstTxId) throws IOException;
  }

  private final Configuration conf;
  private final Object journalLock;
  private final Storage storage;
  private final AcceptedRecoveries accepted;
  private final LiveSettings live;
  private final EditLogSettings settings;
  private final Path current;
  private final SegmentReporter reporter;
  private volatile @Nullable String introducedQuorum;
  private volatile LongFunction<List<SegmentSource>> peers = firstTxId -> List.of();

  public JournalGuard(
      Configuration conf, Object journalLock, Storage storage, AcceptedRecoveries accepted) {
    this.conf = conf;
    this.journalLock = journalLock;
    this.storage = storage;
    this.accepted = accepted;
    this.settings = EditLogSettings.of(conf);
    this.current = storage.getSingularStorageDir().getCurrentDir().toPath();
    MetadataGuard guard = MetadataGuard.of(storage);
    live = guard.live();
    this.reporter = new SegmentReporter(guard.metrics(), live::heals, guard::record);
    guard.addCheck(this::checkAll);
  }

  /** Tells the guard how to find the other JournalNodes. */
  public void join(
      String journalId, @Nullable String nameServiceId, Supplier<InetSocketAddress> self) {
    int timeoutMillis = (int) settings.peerTimeout().toMillis();
    mendFrom(
        firstTxId ->
            new JournalPeers(
                    conf, journalId, nameServiceId, introducedQuorum, self.get(), timeoutMillis)
                .copiesOf(firstTxId, storage.getNamespaceInfo()));
  }

  /** Takes the other copies of a segment, by its first txid, from here. */
  public void mendFrom(LongFunction<List<SegmentSource>> copies) {
    peers = copies;
  }

  /** What a NameNode says outranks this node's own settings. */
  public void introduceQuorum(String uri) {
    introducedQuorum = uri;
  }

  /**
   * Stock would scan a damaged segment to a false end, or set it aside as empty, and so forget what
   * this node acknowledged.
   *
   * @return the segment with the end that it had, or null if it is fit for stock's scan
   */
  public @Nullable EditLogFile insteadOfScanning(EditLogFile latest) throws IOException {
    Optional<EditSegment> segment = find(latest.getFirstTxId());
    if (segment.isEmpty()) {
      return null;
    }
    try (SegmentCheck check = checkAlone(segment.get(), false)) {
      long lastTxId = Math.max(check.outcome().lastTxId(), latest.getFirstTxId());
      return check.isDamaged() ? DirectEditLog.endingAt(latest, lastTxId) : null;
    }
  }

  /** Asks peers. */
  public void mendForRecovery(long firstTxId) throws IOException {
    EditSegment segment = find(firstTxId).orElse(null);
    if (segment == null) {
      return;
    }
    // An accepted recovery has a say of its own in where the segment ends.
    if (segment.decidedTxId().isEmpty()
        && EditedEverywhere.holdsFor(segment, () -> peers.apply(firstTxId))) {
      LOG.warn(
          "{} was cut short alike on every JournalNode. It is taken as it stands.", segment.file());
      Files.deleteIfExists(SyncMarkFile.of(segment).path());
    }
    mend(directory(), segment, false, null);
  }

  /** Throws unless the open segment, if there is one, holds all that this node acknowledged. */
  public void vouchFor(long firstTxId) throws IOException {
    Optional<EditSegment> segment = find(firstTxId).filter(EditSegment::isInProgress);
    if (segment.isPresent()) {
      try (SegmentCheck check = checkAlone(segment.get(), false)) {
        if (check.isLost()) {
          throw new DamagedEditLogException(
              DamagedEditLogException.SITS_OUT, check.finding().orElseThrow());
        }
        check.repair().filter(any -> check.isDamaged()).ifPresent(reporter::report);
      }
    }
  }

  /** Null for a damaged open segment, which the chosen one then replaces whatever its length. */
  public @Nullable SegmentStateProto stateUnlessDamaged(long firstTxId, SegmentStates states)
      throws IOException {
    Optional<EditSegment> segment = find(firstTxId).filter(EditSegment::isInProgress);
    if (segment.isPresent()) {
      try (SegmentCheck check = checkAlone(segment.get(), false)) {
        if (check.isDamaged()) {
          return null;
        }
      }
    }
    return states.read(firstTxId);
  }

  /** Mends a download before it counts, or throws. Asks peers, unless the lock is held. */
  public void admit(File download, long firstTxId, long lastTxId) throws IOException {
    if (!live.heals()) {
      return;
    }
    List<SegmentSource> others = new ArrayList<>();
    EditSegment segment = EditSegment.ending(download.toPath(), firstTxId, lastTxId);
    find(firstTxId).ifPresent(own -> others.add(SegmentSource.of(own.file())));
    Supplier<List<SegmentSource>> donors =
        () ->
            Thread.holdsLock(journalLock)
                ? others
                : Stream.concat(others.stream(), peers.apply(firstTxId).stream()).toList();
    SegmentEvidence evidence = SegmentEvidence.unmarked(directory().layouts());
    try (SegmentCheck check =
        SegmentCheck.run(segment, evidence, donors, live.now().mayGuess(), ReadPace.unlimited())) {
      check.repair().ifPresent(reporter::report);
      if (check.isLost()) {
        throw new DamagedEditLogException(
            "Refusing another JournalNode's damaged copy", check.finding().orElseThrow());
      }
    }
  }

  /**
   * Asks peers. A NameNode gets even a lost copy, since it verifies what it reads and may have more
   * copies to mend it from. Another node's syncer, which asks for finalized segments only, does
   * not.
   */
  public void beforeServing(ServletRequest request, long firstTxId, boolean inProgressOk)
      throws IOException {
    if (request.getParameter(JournalPeers.RAW_PARAMETER) != null || !looksDamaged(firstTxId)) {
      return;
    }
    Optional<SegmentFinding> lost =
        find(firstTxId).flatMap(own -> mend(directory(), own, true, null));
    if (lost.isPresent() && !inProgressOk) {
      throw new DamagedEditLogException("Refusing to hand on a damaged copy", lost.get());
    }
  }

  /** Only a peer that asks for raw bytes gets zeros in place of an I/O error. */
  public static FileInputStream openToServe(ServletRequest request, File segment)
      throws IOException {
    return request.getParameter(JournalPeers.RAW_PARAMETER) == null
        ? new FileInputStream(segment)
        : new SalvagedSegment(segment);
  }

  /** Takes no lock, because a node that is downloading holds its own and may be asked in turn. */
  private boolean looksDamaged(long firstTxId) throws IOException {
    Optional<EditSegment> segment =
        live.heals() ? directory().segmentAt(firstTxId) : Optional.empty();
    if (segment.isEmpty()) {
      return false;
    }
    try (SegmentCheck check = checkAlone(segment.get(), true)) {
      return check.isDamaged();
    } catch (NoSuchFileException justFinalized) {
      return true;
    }
  }

  private void checkAll(ReadPace pace) throws IOException {
    SegmentDirectory directory = directory();
    List<EditSegment> segments = directory.segments();
    for (int i = 0; i < segments.size() && !Thread.currentThread().isInterrupted(); i++) {
      // An unfinished segment before the last is one that the quorum went on without.
      if (!segments.get(i).isInProgress() || i == segments.size() - 1) {
        decided(segments.get(i)).ifPresent(segment -> mend(directory, segment, true, pace));
      }
    }
  }

  /**
   * Returns the finding if the copy is lost. With a pace it is the periodic check, which reads the
   * medium.
   */
  private Optional<SegmentFinding> mend(
      SegmentDirectory directory,
      EditSegment segment,
      boolean mayBeGrowing,
      @Nullable ReadPace pace) {
    SegmentEvidence evidence = directory.evidence(segment, mayBeGrowing);
    Supplier<List<SegmentSource>> donors = () -> peers.apply(segment.firstTxId());
    try (SegmentCheck check =
        pace == null
            ? SegmentCheck.run(
                segment, evidence, donors, live.now().mayGuess(), ReadPace.unlimited())
            : SegmentCheck.runOnMedium(segment, evidence, donors, live.now().mayGuess(), pace)) {
      if (!segment.isInProgress()) {
        // Nothing writes to a finalized segment, so the writer need not wait for this.
        reporter.repair(check);
      } else if (check.needsWriting()) {
        synchronized (journalLock) {
          // A recovery may have fixed another end meanwhile.
          if (decided(EditSegment.named(segment.file()).orElseThrow())
              .equals(Optional.of(segment))) {
            reporter.repair(check);
          }
        }
      } else {
        check.finding().ifPresent(reporter::report);
      }
      return check.finding().filter(any -> check.isLost());
    } catch (NoSuchFileException | ClosedChannelException | InterruptedIOException e) {
      LOG.debug("{} was finalized or purged, or the check was stopped", segment.file(), e);
    } catch (IOException e) {
      LOG.warn("Cannot check {}", segment.file(), e);
    }
    return Optional.empty();
  }

  private SegmentCheck checkAlone(EditSegment segment, boolean mayBeGrowing) throws IOException {
    SegmentEvidence evidence = directory().evidence(segment, mayBeGrowing);
    return SegmentCheck.run(
        segment, evidence, List::of, live.now().mayGuess(), ReadPace.unlimited());
  }

  /**
   * The copy that counts. Always empty when switched off or observing, which leaves each hook
   * nothing to do.
   */
  private Optional<EditSegment> find(long firstTxId) throws IOException {
    return live.heals()
        ? directory().segmentAt(firstTxId).flatMap(this::decided)
        : Optional.empty();
  }

  /** Needs no lock: a decision is replaced whole, and is read again before any write. */
  private Optional<EditSegment> decided(EditSegment segment) {
    if (!segment.isInProgress()) {
      return Optional.of(segment);
    }
    try {
      return segment.afterRecovery(accepted.read(segment.firstTxId()));
    } catch (IOException | IllegalStateException e) {
      // Stock meets the same error in any recovery of this segment, and so sits it out.
      LOG.warn("Cannot tell where {} ends", segment.file(), e);
      return Optional.empty();
    }
  }

  private SegmentDirectory directory() {
    return new SegmentDirectory(current);
  }
}
