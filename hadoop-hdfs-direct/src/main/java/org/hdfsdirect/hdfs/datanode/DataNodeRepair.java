package org.hdfsdirect.hdfs.datanode;

import java.io.Closeable;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.hdfs.server.datanode.ChunkChecksum;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.hdfs.datanode.compare.CopyComparison;
import org.hdfsdirect.hdfs.datanode.compare.Disagreements;
import org.hdfsdirect.hdfs.datanode.compare.Readmission;
import org.hdfsdirect.hdfs.datanode.compare.Resolution;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.damage.LedgerStore;
import org.hdfsdirect.hdfs.datanode.heal.HealQueue;
import org.hdfsdirect.hdfs.datanode.heal.Healer;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodeLinks;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.mend.ChunkDonors;
import org.hdfsdirect.hdfs.datanode.mend.ChunkMender;
import org.hdfsdirect.hdfs.datanode.mend.ShapeRepair;
import org.hdfsdirect.hdfs.datanode.mend.StretchMender;
import org.hdfsdirect.hdfs.datanode.peer.ChunkServer;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.ReadBlockExchange;
import org.hdfsdirect.hdfs.datanode.read.VerifiedRead;
import org.hdfsdirect.hdfs.datanode.read.VerifiedReads;
import org.hdfsdirect.hdfs.datanode.recovery.OpenFileGuards;
import org.hdfsdirect.hdfs.datanode.recovery.StrayFiles;
import org.hdfsdirect.hdfs.datanode.recovery.TailRecovery;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.WindowSigner;
import org.hdfsdirect.hdfs.datanode.stored.FileChecksumGuard;
import org.hdfsdirect.hdfs.datanode.stored.ShortCircuitGuard;
import org.hdfsdirect.hdfs.datanode.sweep.CheckIns;
import org.hdfsdirect.hdfs.datanode.sweep.DamageReports;
import org.hdfsdirect.hdfs.datanode.sweep.LedgerKeeper;
import org.hdfsdirect.hdfs.datanode.sweep.RangeVerifier;
import org.hdfsdirect.hdfs.datanode.sweep.SweepQueue;
import org.hdfsdirect.hdfs.datanode.sweep.Sweeper;
import org.hdfsdirect.hdfs.datanode.wear.WearLedger;
import org.hdfsdirect.hdfs.support.memory.BufferPool;
import org.hdfsdirect.hdfs.support.metrics.MetricsRegistration;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.settings.RepairSettings;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;
import org.hdfsdirect.hdfs.support.threads.ReaderPriority;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One DataNode's block repair: its threads, and the hooks on the read path. */
public final class DataNodeRepair implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(DataNodeRepair.class);

  /** Long enough for a streaming reader's fixes to share one sync. */
  private static final Duration LEDGER_PAUSE = Duration.ofMillis(200);

  private static final Duration IDLE_PAUSE = Duration.ofSeconds(2);
  private static final Duration WEAR_SAVE_PAUSE = Duration.ofMinutes(1);
  private static final Duration MIN_CHECK_IN_PAUSE = Duration.ofMillis(100);

  /** What can wait leaves the processors to the DataNode's own start for this long. */
  private static final Duration START_UP = Duration.ofSeconds(5);

  private static final double UBER_GAUGE_BITS = 1e15;

  private final RepairMetrics metrics = new RepairMetrics();
  private final Replicas replicas;
  private final WearLedger wear;
  private final DamageLedger ledger;
  private final NameNodeLinks nameNodes;
  private final Sweeper sweeper;
  private final SweepQueue sweeps;
  private final VerifiedReads reads;
  private final ChunkServer chunks;
  private final RewriteGuards guards;
  private final @Nullable FileChecksumGuard fileChecksums;
  private final ShortCircuitGuard shortCircuits;
  private final OpenFileGuards openFiles;
  private final StrayFiles strays;
  private final LedgerStore store;
  private final CheckIns checkIns;
  private final CopyComparison comparison;
  private final Resolution resolution;
  private final Disagreements disagreements;
  private final String metricsName;

  /** In the order of closing: timers, then the work that they start, then what that uses. */
  private final List<Closeable> parts;

  private DataNodeRepair(DataNode datanode, RepairSettings settings) throws IOException {
    Configuration conf = datanode.getConf();
    replicas = new Replicas(datanode);
    disagreements = new Disagreements(replicas);
    MetaInspector inspector = new MetaInspector(replicas, conf);
    BufferPool buffers = buffersFor(settings);
    ReaderPriority readers = new ReaderPriority();
    wear = new WearLedger(replicas, metrics);
    ledger = new DamageLedger(replicas, settings.reportDeadline());
    store = new LedgerStore(ledger, replicas);
    DamageRecorder damage = new DamageRecorder(datanode, ledger, store, metrics, wear);

    nameNodes = new NameNodeLinks(datanode);
    ReplicaLocator locator = new ReplicaLocator(datanode, nameNodes, settings.peerTimeout());
    PeerClient peers = new PeerClient(datanode, settings.peerTimeout(), metrics);
    ChunkDonors donors = new ChunkDonors(locator, peers, damage, conf, settings.mayGuess());

    HealQueue heals = new HealQueue(settings.healQueueBytes());
    ReplicaDoor door = new ReplicaDoor(replicas, inspector, buffers);
    Healer healer = new Healer(settings, heals, replicas, door, damage, readers);
    ChunkMender mender =
        new ChunkMender(
            new StretchMender(settings.mayGuess(), replicas, donors, heals, damage, metrics),
            conf.getTrimmedStrings(DFSConfigKeys.DFS_DATANODE_DATA_DIR_KEY).length,
            settings.peerTimeout());

    RangeVerifier verifier = new RangeVerifier(replicas, mender, heals, healer, buffers, wear);
    WindowSigner signer = new WindowSigner(replicas, buffers);
    comparison =
        new CopyComparison(
            datanode, replicas, inspector, locator, peers, signer, disagreements, metrics);
    resolution = new Resolution(conf, replicas, inspector, locator, peers, door, metrics);
    Readmission readmission =
        new Readmission(replicas, inspector, locator, comparison, door, damage);
    ShapeRepair shapes =
        new ShapeRepair(replicas, inspector, locator, donors, damage, door, readmission);
    sweeper =
        new Sweeper(
            replicas,
            inspector,
            shapes,
            verifier,
            comparison,
            readmission,
            ledger,
            damage,
            metrics);
    sweeps = new SweepQueue(replicas, sweeper, nameNodes, settings.sweepBytesPerSecond());
    DamageReports reports = new DamageReports(datanode, ledger, metrics);
    LedgerKeeper keeper = new LedgerKeeper(ledger, replicas, sweeps, reports, readers);
    checkIns = new CheckIns(datanode, nameNodes, sweeps, ledger, this::hasLoaded);
    ledger.onEachOpening(checkIns::checkInEverywhere);

    var packets = new VerifiedReads.PacketBuffers(buffers, settings.maxPacketBytes());
    reads =
        new VerifiedReads(
            datanode, replicas, inspector, shapes, mender, sweeper, damage, readers, wear, packets);
    chunks = new ChunkServer(datanode, replicas, inspector, buffers, damage::suspect, sweeps::heed);
    fileChecksums =
        settings.verifyFileChecksums()
            ? new FileChecksumGuard(replicas, inspector, locator, peers, sweeper, ledger)
            : null;
    shortCircuits = new ShortCircuitGuard(replicas, ledger, sweeps, sweeper);

    TailRecovery tails =
        new TailRecovery(replicas, inspector, peers, damage, door, settings.mayGuess());
    openFiles = new OpenFileGuards(datanode, replicas, locator, tails, door);
    guards =
        new RewriteGuards(replicas, inspector, shapes, sweeper, ledger, damage, door, openFiles);
    strays = new StrayFiles(datanode, replicas, locator);

    metricsName = RepairMetrics.NAME + "-" + datanode.getDisplayName().replace(':', '-');
    registerMetrics(heals, buffers);
    Stream<Closeable> workers = Stream.of(checkIns, strays, reports, sweeps, healer);
    Stream<Closeable> means = Stream.of(this::saveCounts, locator, peers, nameNodes);
    Stream<Closeable> timers = timers(datanode, keeper, healer, peers, buffers);
    parts = Stream.of(timers, workers, means).flatMap(Function.identity()).toList();
  }

  private Stream<Closeable> timers(
      DataNode datanode, LedgerKeeper keeper, Healer healer, PeerClient peers, BufferPool buffers) {
    Duration checkInPause =
        Collections.max(List.of(MIN_CHECK_IN_PAUSE, DirectDataNode.heartbeatInterval(datanode)));
    return Stream.of(
        DaemonThreads.repeat(
            "check-in timer",
            checkInPause,
            checkIns::checkInEverywhere,
            strays::adoptNeededOrphans),
        DaemonThreads.repeat(
            "ledger timer", LEDGER_PAUSE, store::sync, keeper::review, healer::healQueued),
        DaemonThreads.repeat(
            "idle timer", IDLE_PAUSE, peers::closeIdleConnections, buffers::shrink),
        DaemonThreads.repeat("wear", WEAR_SAVE_PAUSE, wear::save),
        DaemonThreads.later("class loading", START_UP, RepairClasses::load));
  }

  /** The last thing that a DataNode does for us, whether it shuts down or gets SIGTERM. */
  public void saveCounts() {
    IOUtils.cleanupWithLogger(LOG, store, wear, disagreements);
  }

  /** A buffer holds a packet, or a stretch for a peer or a sweep. */
  private static BufferPool buffersFor(RepairSettings settings) {
    return new BufferPool(
        Math.max(settings.maxPacketBytes(), SectorLayout.STRETCH_BYTES),
        settings.readBufferBytes());
  }

  private void registerMetrics(HealQueue heals, BufferPool buffers) {
    metrics.gauge(
        "HealsPending",
        "Sectors and replicas waiting",
        () -> Math.max(ledger.countAwaitingSweep(), sweeps.size()) + heals.sectors());
    metrics.gauge("ReplicasKnownDamaged", "Replicas in the ledger", ledger::countOpen);
    metrics.gauge("BufferBytes", "Direct memory in the read pool", buffers::allocatedBytes);
    metrics.gauge(
        "WorstVolumeErrorsPerPetabit",
        "The highest observed UBER, times 1e15",
        () -> Math.round(wear.worstUber() * UBER_GAUGE_BITS));
    MetricsRegistration.register(metricsName, metrics);
  }

  /** Returns null when repair is switched off, and every hook then leaves things to stock. */
  public static @Nullable DataNodeRepair start(DataNode datanode) throws IOException {
    RepairSettings settings = RepairSettings.of(datanode.getConf());
    return settings.enabled() ? new DataNodeRepair(datanode, settings) : null;
  }

  /**
   * Returns null where the read is left to stock.
   *
   * @param written for a replica that is being written, how far
   */
  public @Nullable VerifiedRead openRead(
      ExtendedBlock block,
      Replica replica,
      @Nullable ChunkChecksum written,
      boolean sendChecksums,
      CachingStrategy caching)
      throws IOException {
    if (ReadBlockExchange.asksForRawBytes(caching)) {
      return null;
    }
    try {
      return reads.open(block.getBlockPoolId(), replica, written, sendChecksums).orElse(null);
    } catch (ClosedChannelException | InterruptedIOException stopping) {
      return null;
    } catch (RuntimeException bug) {
      LOG.error("Cannot verify {}; reading it as stock does", block, bug);
      return null;
    }
  }

  public boolean serveIfChunkOp(DataInputStream in, OutputStream out, Peer connection)
      throws IOException {
    return chunks.serveIfChunkOp(in, out, connection);
  }

  public void beforeChecksum(ExtendedBlock block) throws IOException {
    if (fileChecksums != null) {
      fileChecksums.prove(block);
    }
  }

  public ShortCircuitGuard shortCircuits() {
    return shortCircuits;
  }

  public void registeredWithNameNode() {
    nameNodes.forgetRefusals();
    checkIns.checkInEverywhere();
  }

  public RewriteGuards guards() {
    return guards;
  }

  public OpenFileGuards openFiles() {
    return openFiles;
  }

  public StrayFiles strays() {
    return strays;
  }

  public Sweeper sweeper() {
    return sweeper;
  }

  public CopyComparison comparison() {
    return comparison;
  }

  public Resolution resolution() {
    return resolution;
  }

  public Disagreements disagreements() {
    return disagreements;
  }

  public CheckIns checkIns() {
    return checkIns;
  }

  /** Whether all that was known of the pool before the last start is known again. */
  public boolean hasLoaded(String poolId) throws IOException {
    return replicas.hasLoaded(poolId) && replicas.volumes().stream().allMatch(store::hasLoaded);
  }

  public Replicas replicas() {
    return replicas;
  }

  public WearLedger wear() {
    return wear;
  }

  public DamageLedger ledger() {
    return ledger;
  }

  public RepairMetrics metrics() {
    return metrics;
  }

  /**
   * Fixes that are still queued are dropped: their sectors are no worse, and the ledger has them.
   */
  @Override
  public void close() {
    IOUtils.cleanupWithLogger(LOG, parts.toArray(Closeable[]::new));
    MetricsRegistration.unregister(metricsName);
  }
}
