package org.hdfsdirect.hdfs.metadata.editlog.namenode;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.URI;
import java.nio.channels.ClosedChannelException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import javax.servlet.ServletRequest;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSUtil;
import org.apache.hadoop.hdfs.HAUtil;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.StartupOption;
import org.apache.hadoop.hdfs.server.common.Storage.StorageDirectory;
import org.apache.hadoop.hdfs.server.namenode.EditLogInputStream;
import org.apache.hadoop.hdfs.server.namenode.MetaRecoveryContext;
import org.apache.hadoop.hdfs.server.namenode.NNStorage;
import org.apache.hadoop.hdfs.server.namenode.NNStorage.NameNodeDirType;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.metadata.check.ReadPace;
import org.hdfsdirect.hdfs.metadata.editlog.marks.EditSegment;
import org.hdfsdirect.hdfs.metadata.editlog.mending.EditLogSettings;
import org.hdfsdirect.hdfs.metadata.editlog.mending.LocalSegments;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentCheck;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentReporter;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentSource;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a NameNode's hooks call. */
public final class NameNodeEditLog {
  private static final Logger LOG = LoggerFactory.getLogger(NameNodeEditLog.class);

  private final Configuration conf;
  private final NNStorage storage;
  private final Collection<URI> editsUris;
  private final LiveSettings live;
  private final SegmentReporter reporter;
  private final AtomicBoolean starting = new AtomicBoolean();

  /** False in a tool such as {@code -bootstrapStandby}, which must see the shared log as it is. */
  private volatile boolean hasPeers;

  public NameNodeEditLog(Configuration conf, NNStorage storage, Collection<URI> editsUris) {
    this.conf = conf;
    this.storage = storage;
    this.editsUris = editsUris;
    // A bad value stops the NameNode now, and not at its first use.
    EditLogSettings.of(conf);
    MetadataGuard guard = MetadataGuard.of(storage);
    live = guard.live();
    this.reporter = new SegmentReporter(guard.metrics(), live::heals, guard::record);
    guard.addCheck(this::checkAll);
  }

  /** Mends the log before the NameNode loads it. */
  public void beforeStart(
      StartupOption option,
      long imageTxId,
      @Nullable MetaRecoveryContext recovery,
      boolean rollsBack)
      throws IOException {
    hasPeers = HAUtil.isHAEnabled(conf, DFSUtil.getNamenodeNameServiceId(conf));
    starting.set(true);
    boolean standby =
        hasPeers && option != StartupOption.UPGRADE && option != StartupOption.UPGRADEONLY;
    // A standby's shared directory may have a writer elsewhere.
    if (!standby) {
      // An operator who recovers or rolls back has asked to give up transactions.
      takeOver(imageTxId, recovery == null && !rollsBack);
    }
  }

  public void beforeFailover(long appliedTxId) throws IOException {
    takeOver(appliedTxId, true);
  }

  /**
   * Keeps damage from reaching a checkpointer, which would hold on to its copy.
   *
   * @return the first txid of the segment to serve, which another NameNode may not know
   */
  public long beforeServing(ServletRequest request, long askedTxId, long lastTxId) {
    if (!live.heals()) {
      return askedTxId;
    }
    LocalSegments copies = localCopies();
    List<EditSegment> ending =
        request.getParameter(PeerSegments.ANY_START_PARAMETER) == null
            ? List.of()
            : LocalStandIns.bridge(copies.all(), lastTxId, lastTxId + 1);
    long firstTxId = ending.isEmpty() ? askedTxId : ending.get(0).firstTxId();
    copies.startingAt(firstTxId).forEach(copy -> mend(copies, copy, null));
    return firstTxId;
  }

  /**
   * Fills gaps, and makes each stream go on from the other copies when stock gives up on it.
   *
   * @param recovery set if an operator is choosing what to skip, and must see the log as it is
   * @param writing whether the NameNode is active, and so reads the log only for a client
   */
  public void protect(
      List<EditLogInputStream> streams,
      long fromTxId,
      @Nullable MetaRecoveryContext recovery,
      boolean writing) {
    if (recovery == null && live.heals()) {
      // Only a start waits for a peer. A standby that runs will come here again.
      Duration patience =
          starting.getAndSet(false)
              ? MetadataGuard.of(storage).settings().peerWait()
              : Duration.ZERO;
      PeerSegments peers = new PeerSegments(conf, storage, patience);
      LocalStandIns.fillGaps(
          streams,
          fromTxId,
          this::localCopies,
          hasPeers && !writing ? peers::endingAt : (gapTxId, lastTxId) -> Optional.empty());
      streams.replaceAll(stream -> new MendingStream(stream, fromTxId, this::mendedCopyOf));
    }
  }

  private EditLogInputStream mendedCopyOf(EditLogInputStream failed) throws IOException {
    List<SegmentSource> own =
        localCopies().startingAt(failed.getFirstTxId()).stream()
            .map(copy -> SegmentSource.of(copy.file()))
            .toList();
    return MendedSegmentCopy.of(failed, own, live.now().mayGuess(), reporter);
  }

  private void checkAll(ReadPace pace) {
    editsUris.forEach(uri -> QuorumIntroduction.make(conf, uri));
    LocalSegments copies = localCopies();
    List<Path> shared = directories(StorageDirectory::isShared);
    for (EditSegment segment : copies.all()) {
      // Over NFS, another host's writes to a mark may be seen before its writes to the segment.
      boolean writtenElsewhere = segment.isInProgress() && shared.contains(segment.directory());
      if (!writtenElsewhere && !Thread.currentThread().isInterrupted()) {
        mend(copies, segment, pace);
      }
    }
  }

  private void takeOver(long appliedTxId, boolean mayRefuse) throws IOException {
    if (live.heals()) {
      // With JournalNodes the local copies are spares, and may hold edits that were never
      // committed.
      boolean onlyLocal = editsUris.stream().allMatch(uri -> "file".equals(uri.getScheme()));
      new EditLogTakeover(localCopies(), appliedTxId, reporter).run(mayRefuse && onlyLocal);
    }
  }

  /** With a pace it is the periodic check, which reads the medium. */
  private void mend(LocalSegments copies, EditSegment segment, @Nullable ReadPace pace) {
    if (copies.isAbandoned(segment)) {
      return;
    }
    try (SegmentCheck check =
        pace == null
            ? copies.check(segment, true, ReadPace.unlimited())
            : copies.checkMedium(segment, pace)) {
      reporter.repair(check);
    } catch (NoSuchFileException | ClosedChannelException | InterruptedIOException e) {
      LOG.debug("{} was finalized or purged, or the check was stopped", segment.file(), e);
    } catch (IOException e) {
      LOG.warn("Cannot check {}", segment.file(), e);
    }
  }

  private LocalSegments localCopies() {
    return new LocalSegments(directories(any -> true), live.now().mayGuess());
  }

  private List<Path> directories(Predicate<StorageDirectory> wanted) {
    List<Path> directories = new ArrayList<>();
    for (StorageDirectory directory : storage.dirIterable(NameNodeDirType.EDITS)) {
      if (wanted.test(directory)) {
        directories.add(directory.getCurrentDir().toPath().toAbsolutePath());
      }
    }
    return directories;
  }
}
