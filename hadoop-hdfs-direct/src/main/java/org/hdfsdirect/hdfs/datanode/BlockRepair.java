package org.hdfsdirect.hdfs.datanode;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Executor;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.hdfsdirect.hdfs.datanode.compare.ArrivalCheck;
import org.hdfsdirect.hdfs.datanode.compare.CopyComparison;
import org.hdfsdirect.hdfs.datanode.compare.Disagreements;
import org.hdfsdirect.hdfs.datanode.compare.FingerprintJudge;
import org.hdfsdirect.hdfs.datanode.compare.GroupExchange;
import org.hdfsdirect.hdfs.datanode.compare.Readmission;
import org.hdfsdirect.hdfs.datanode.compare.Witnessing;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.damage.LedgerStore;
import org.hdfsdirect.hdfs.datanode.fingerprint.FingerprintKeeper;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodes;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.mend.ChunkDonors;
import org.hdfsdirect.hdfs.datanode.mend.MendGate;
import org.hdfsdirect.hdfs.datanode.mend.ShapeRepair;
import org.hdfsdirect.hdfs.datanode.mend.StretchMender;
import org.hdfsdirect.hdfs.datanode.peer.ChunkServer;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.PeerNetwork;
import org.hdfsdirect.hdfs.datanode.read.VerifiedReads;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.VolumeSaves;
import org.hdfsdirect.hdfs.datanode.replica.WindowSigner;
import org.hdfsdirect.hdfs.datanode.stored.TimedSweep;
import org.hdfsdirect.hdfs.datanode.sweep.CheckIns;
import org.hdfsdirect.hdfs.datanode.sweep.DamageReports;
import org.hdfsdirect.hdfs.datanode.sweep.Errands;
import org.hdfsdirect.hdfs.datanode.sweep.Healer;
import org.hdfsdirect.hdfs.datanode.sweep.RangeVerifier;
import org.hdfsdirect.hdfs.datanode.sweep.Sweeper;
import org.hdfsdirect.hdfs.datanode.sweep.VolumeWorkers;
import org.hdfsdirect.hdfs.datanode.wear.WearLedger;
import org.hdfsdirect.hdfs.support.memory.BufferPool;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.settings.RepairSettings;
import org.hdfsdirect.hdfs.support.threads.Budget;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.slf4j.LoggerFactory;

/**
 * The repair of one DataNode's blocks, put together. It reaches the world only through the replicas
 * with their clock, the network, the NameNodes and the lanes, so a simulation can run it whole.
 */
final class BlockRepair {
  /** Long enough for a streaming reader's fixes to share one sync. */
  private static final Duration REVIEW_PAUSE = Duration.ofMillis(200);

  private static final Duration IDLE_PAUSE = Duration.ofSeconds(2);

  final RepairMetrics metrics = new RepairMetrics();
  final Replicas replicas;
  final MetaInspector inspector;
  final VolumeSaves saves;
  final WearLedger wear;
  final DamageLedger ledger;
  final DamageRecorder damage;
  final Disagreements disagreements;
  final ReplicaLocator locator;
  final PeerClient peers;
  final ReplicaDoor door;
  final CopyComparison comparison;
  final Witnessing witnessing;
  final FingerprintKeeper fingerprints;
  final FingerprintJudge judge;
  final ArrivalCheck arrivals;
  final ShapeRepair shapes;
  final Sweeper sweeper;
  final VolumeWorkers workers;
  final CheckIns checkIns;
  final VerifiedReads reads;
  final ChunkServer chunks;
  private final GroupExchange exchange;
  private final LedgerStore store;
  private final BufferPool buffers;
  private final Lanes lanes;

  /**
   * @param lookups runs the calls that ask a NameNode for a block's holders
   */
  record World(
      Replicas replicas, PeerNetwork network, NameNodes nameNodes, Lanes lanes, Executor lookups) {}

  BlockRepair(
      World world,
      Configuration conf,
      RepairSettings settings,
      BufferPool buffers,
      int maxRecords) {
    this.buffers = buffers;
    replicas = world.replicas();
    lanes = world.lanes();
    NameNodes nameNodes = world.nameNodes();
    inspector = new MetaInspector(replicas, conf);
    saves = new VolumeSaves(replicas, metrics);
    ledger = new DamageLedger(replicas, settings, maxRecords);
    store = new LedgerStore(ledger);
    saves.add(store, LedgerStore.SAVE_PAUSE);
    wear = new WearLedger(replicas, metrics);
    wear.keepIn(saves);
    disagreements = new Disagreements(replicas, saves);
    damage = new DamageRecorder(ledger, metrics, wear);
    locator = new ReplicaLocator(replicas, nameNodes, world.lookups(), settings.peerTimeout());
    peers = new PeerClient(world.network(), replicas.clock(), settings.peerTimeout(), metrics);
    door = new ReplicaDoor(replicas, inspector, buffers);
    ChunkDonors donors = new ChunkDonors(locator, peers, damage, conf, settings.mayGuess());
    Healer healer = new Healer(settings.maxHealsPerPage(), replicas, door, ledger, damage, metrics);
    MendGate mender =
        new MendGate(
            new StretchMender(settings.mayGuess(), replicas, donors, ledger, damage, metrics),
            conf.getTrimmedStrings(DFSConfigKeys.DFS_DATANODE_DATA_DIR_KEY).length,
            settings.peerTimeout());
    WindowSigner signer = new WindowSigner(replicas, buffers);
    witnessing = new Witnessing(replicas, peers, door);
    comparison =
        new CopyComparison(
            conf, replicas, inspector, locator, peers, signer, disagreements, witnessing, metrics);
    exchange = new GroupExchange(replicas, locator, witnessing);

    judge = new FingerprintJudge(comparison, door, damage);
    arrivals = new ArrivalCheck(comparison, judge, exchange, ledger);
    Readmission readmission =
        new Readmission(replicas, inspector, locator, comparison, door, damage);
    shapes = new ShapeRepair(replicas, inspector, locator, donors, damage, door, readmission);
    RangeVerifier verifier = new RangeVerifier(replicas, mender, healer, buffers, wear);
    sweeper =
        new Sweeper(
            replicas, inspector, shapes, verifier, comparison, judge, readmission, ledger, metrics);
    fingerprints =
        new FingerprintKeeper(
            replicas,
            exchange::consider,
            new TimedSweep(sweeper, RewriteGuards.WHOLE_SWEEP_BUDGET)::makesWhole);
    Errands errands =
        new Errands(
            ledger,
            healer,
            sweeper,
            nameNodes,
            new Budget(settings.healBytesPerSecond()),
            new Budget(settings.sweepBytesPerSecond()),
            new FailureLog(LoggerFactory.getLogger(Errands.class)));
    DamageReports reports = new DamageReports(replicas, nameNodes, ledger, metrics, lanes);
    workers = new VolumeWorkers(errands, reports, replicas.clock(), lanes);
    checkIns = new CheckIns(replicas, nameNodes, ledger, this::hasLoaded, lanes);
    var packets = new VerifiedReads.PacketSupplies(buffers, settings.maxPacketBytes(), donors);
    reads = new VerifiedReads(replicas, inspector, shapes, mender, sweeper, damage, wear, packets);
    chunks = new ChunkServer(world.network(), replicas, inspector, buffers, ledger, damage);
  }

  /** It goes on until the lanes are closed. */
  void start(Duration checkInPause) {
    ledger.onEachOpening(checkIns::checkInEverywhere);
    lanes.repeat(checkInPause, checkIns::checkInEverywhere);
    lanes.repeat(REVIEW_PAUSE, () -> saves.start(lanes, false));
    lanes.repeat(REVIEW_PAUSE, workers::review);
    lanes.repeat(
        REVIEW_PAUSE,
        () -> {
          if (exchange.isDue()) {
            lanes.start("fingerprint exchange", exchange, exchange::exchange);
          }
        });
    lanes.repeat(IDLE_PAUSE, peers::closeIdleConnections);
    lanes.repeat(IDLE_PAUSE, buffers::shrink);
  }

  /** Whether all that was known of the pool before the last start is known again. */
  boolean hasLoaded(String poolId) throws IOException {
    return replicas.hasLoaded(poolId) && replicas.volumes().stream().allMatch(store::hasLoaded);
  }
}
