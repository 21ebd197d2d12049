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
import java.util.concurrent.ExecutorService;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.hdfs.server.datanode.ChunkChecksum;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.hdfs.datanode.compare.ArrivalCheck;
import org.hdfsdirect.hdfs.datanode.compare.CopyComparison;
import org.hdfsdirect.hdfs.datanode.compare.Disagreements;
import org.hdfsdirect.hdfs.datanode.compare.Resolution;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.damage.UndoneGuesses;
import org.hdfsdirect.hdfs.datanode.fingerprint.FingerprintKeeper;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaEvents;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodeLinks;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.peer.PeerNetwork;
import org.hdfsdirect.hdfs.datanode.peer.ReadBlockExchange;
import org.hdfsdirect.hdfs.datanode.read.VerifiedRead;
import org.hdfsdirect.hdfs.datanode.recovery.OpenFileGuards;
import org.hdfsdirect.hdfs.datanode.recovery.StrayFiles;
import org.hdfsdirect.hdfs.datanode.recovery.TailRecovery;
import org.hdfsdirect.hdfs.datanode.replica.DatasetReplicas;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.VolumeSaves;
import org.hdfsdirect.hdfs.datanode.stored.FileChecksumGuard;
import org.hdfsdirect.hdfs.datanode.stored.ShortCircuitGuard;
import org.hdfsdirect.hdfs.datanode.sweep.CheckIns;
import org.hdfsdirect.hdfs.datanode.sweep.Sweeper;
import org.hdfsdirect.hdfs.datanode.sweep.Trials;
import org.hdfsdirect.hdfs.datanode.sweep.VolumeWorkers;
import org.hdfsdirect.hdfs.datanode.wear.WearLedger;
import org.hdfsdirect.hdfs.support.memory.BufferPool;
import org.hdfsdirect.hdfs.support.metrics.MetricsRegistration;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.settings.RepairSettings;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.hdfsdirect.hdfs.support.threads.WorkLanes;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One DataNode's block repair: its threads, and the hooks on the read path. */
public final class DataNodeRepair implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(DataNodeRepair.class);

  private static final Duration MIN_CHECK_IN_PAUSE = Duration.ofMillis(100);

  /** What can wait leaves the processors to the DataNode's own start for this long. */
  private static final Duration START_UP = Duration.ofSeconds(5);

  private static final double UBER_GAUGE_BITS = 1e15;

  private static final int LOOKUP_THREADS = 4;
  private static final int MAX_LOOKUPS_QUEUED = 256;

  private final WorkLanes lanes = new WorkLanes();
  private final NameNodeLinks nameNodes;
  private final BlockRepair blocks;
  private final RewriteGuards guards;
  private final @Nullable FileChecksumGuard fileChecksums;
  private final ShortCircuitGuard shortCircuits;
  private final OpenFileGuards openFiles;
  private final StrayFiles strays;
  private final Resolution resolution;
  private final String metricsName;

  /** In the order of closing: the work, and then what that uses. */
  private final List<Closeable> parts;

  private DataNodeRepair(DataNode datanode, RepairSettings settings) throws IOException {
    Configuration conf = datanode.getConf();
    Replicas replicas = new DatasetReplicas(datanode);
    nameNodes = new NameNodeLinks(datanode);
    ExecutorService lookups =
        DaemonThreads.pool("replica lookup", LOOKUP_THREADS, MAX_LOOKUPS_QUEUED);
    // A buffer holds a packet, or a stretch for a peer or a sweep.
    BufferPool buffers =
        new BufferPool(
            Math.max(settings.maxPacketBytes(), SectorLayout.STRETCH_BYTES),
            settings.readBufferBytes());
    var world =
        new BlockRepair.World(
            replicas,
            new PeerNetwork.Sockets(datanode),
            nameNodes,
            lanes,
            lookups,
            DirectDataNode.liveSettings(datanode),
            DirectDataNode.histories(datanode));
    blocks = new BlockRepair(world, conf, settings, buffers, DamageLedger.MAX_RECORDS);
    MetaInspector inspector = blocks.inspector;
    ReplicaLocator locator = blocks.locator;
    resolution =
        new Resolution(
            conf,
            replicas,
            inspector,
            locator,
            blocks.peers,
            blocks.door,
            blocks.witnessing,
            blocks.events,
            blocks.metrics);
    fileChecksums =
        settings.verifyFileChecksums()
            ? new FileChecksumGuard(
                replicas, inspector, locator, blocks.peers, blocks.sweeper, blocks.ledger)
            : null;
    shortCircuits = new ShortCircuitGuard(replicas, blocks.ledger, blocks.sweeper, blocks.live);
    TailRecovery tails =
        new TailRecovery(
            replicas,
            inspector,
            blocks.peers,
            blocks.damage,
            blocks.door,
            () -> blocks.live.now().mayGuess());
    openFiles = new OpenFileGuards(datanode, replicas, locator, tails, blocks.door);
    guards = new RewriteGuards(blocks, openFiles);
    strays = new StrayFiles(datanode, replicas, locator, blocks.live, lanes);
    metricsName = RepairMetrics.NAME + "-" + datanode.getDisplayName().replace(':', '-');
    registerMetrics(buffers);

    Duration checkInPause =
        Collections.max(List.of(MIN_CHECK_IN_PAUSE, DirectDataNode.heartbeatInterval(datanode)));
    blocks.start(checkInPause);
    lanes.repeat(checkInPause, strays::adoptNeededOrphans);
    Closeable classLoading = DaemonThreads.later("class loading", START_UP, RepairClasses::load);
    parts =
        List.of(
            classLoading, lanes, this::saveCounts, lookups::shutdownNow, blocks.peers, nameNodes);
  }

  /**
   * The last thing that a DataNode does for us, whether it shuts down or gets SIGTERM. It waits
   * only a few seconds for a disk that hangs.
   */
  public void saveCounts() {
    WorkLanes last = new WorkLanes();
    IOUtils.cleanupWithLogger(LOG, () -> blocks.saves.start(last, true), last::finish);
  }

  private void registerMetrics(BufferPool buffers) {
    RepairMetrics metrics = blocks.metrics;
    metrics.gauge("HealsPending", "Sectors and replicas waiting", blocks.ledger::countPending);
    metrics.gauge("ReplicasKnownDamaged", "Replicas in the ledger", blocks.ledger::countSuspects);
    metrics.gauge("BufferBytes", "Direct memory in the read pool", buffers::allocatedBytes);
    metrics.gauge(
        "WorstVolumeErrorsPerPetabit",
        "The highest observed UBER, times 1e15",
        () -> Math.round(blocks.wear.worstUber() * UBER_GAUGE_BITS));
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
    if (!heals() || ReadBlockExchange.asksForRawBytes(caching)) {
      return null;
    }
    blocks.judge.beforeServing(block.getBlockPoolId(), replica);
    try {
      return blocks
          .reads
          .open(block.getBlockPoolId(), replica, written, sendChecksums)
          .orElse(null);
    } catch (ClosedChannelException | InterruptedIOException stopping) {
      return null;
    } catch (RuntimeException bug) {
      LOG.error("Cannot verify {}; reading it as stock does", block, bug);
      return null;
    }
  }

  public boolean serveIfChunkOp(DataInputStream in, OutputStream out, Peer connection)
      throws IOException {
    return blocks.chunks.serveIfChunkOp(in, out, connection);
  }

  public void beforeChecksum(ExtendedBlock block) throws IOException {
    if (fileChecksums != null && heals()) {
      fileChecksums.prove(block);
    }
  }

  /** False in observe mode, in which every hook leaves things to stock. */
  public boolean heals() {
    return blocks.live.heals();
  }

  public void expectDryRun() {
    blocks.expectDryRun();
  }

  public Trials trials() {
    return blocks.trials;
  }

  public ReplicaDoor door() {
    return blocks.door;
  }

  public ReplicaEvents events() {
    return blocks.events;
  }

  public UndoneGuesses undone() {
    return blocks.undone;
  }

  public DamageRecorder damage() {
    return blocks.damage;
  }

  public ShortCircuitGuard shortCircuits() {
    return shortCircuits;
  }

  public void registeredWithNameNode() {
    nameNodes.forgetRefusals();
    blocks.checkIns.checkInEverywhere();
  }

  public RewriteGuards guards() {
    return guards;
  }

  public OpenFileGuards openFiles() {
    return openFiles;
  }

  public FingerprintKeeper fingerprints() {
    return blocks.fingerprints;
  }

  public ArrivalCheck arrivals() {
    return blocks.arrivals;
  }

  public StrayFiles strays() {
    return strays;
  }

  public Sweeper sweeper() {
    return blocks.sweeper;
  }

  public CopyComparison comparison() {
    return blocks.comparison;
  }

  public Resolution resolution() {
    return resolution;
  }

  public Disagreements disagreements() {
    return blocks.disagreements;
  }

  public CheckIns checkIns() {
    return blocks.checkIns;
  }

  /** Whether all that was known of the pool before the last start is known again. */
  public boolean hasLoaded(String poolId) throws IOException {
    return blocks.hasLoaded(poolId);
  }

  public VolumeWorkers workers() {
    return blocks.workers;
  }

  public VolumeSaves saves() {
    return blocks.saves;
  }

  public Lanes lanes() {
    return lanes;
  }

  public Replicas replicas() {
    return blocks.replicas;
  }

  public WearLedger wear() {
    return blocks.wear;
  }

  public DamageLedger ledger() {
    return blocks.ledger;
  }

  public RepairMetrics metrics() {
    return blocks.metrics;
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
