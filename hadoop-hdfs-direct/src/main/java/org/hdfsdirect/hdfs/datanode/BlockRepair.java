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
import org.hdfsdirect.hdfs.datanode.damage.TrialFindings;
import org.hdfsdirect.hdfs.datanode.damage.UndoneGuesses;
import org.hdfsdirect.hdfs.datanode.fingerprint.FingerprintKeeper;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaEvents;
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
import org.hdfsdirect.hdfs.datanode.sweep.Trials;
import org.hdfsdirect.hdfs.datanode.sweep.VolumeWorkers;
import org.hdfsdirect.hdfs.datanode.wear.WearLedger;
import org.hdfsdirect.hdfs.history.EventHistories;
import org.hdfsdirect.hdfs.support.memory.BufferPool;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.hdfsdirect.hdfs.support.settings.RepairMode;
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
  private static final Duration DRY_RUN_REMEMBERED = Duration.ofMinutes(1);

  /** A writer waits for this on each DataNode in turn, after any sweep of known damage. */
  private static final Duration SWEEP_FOR_A_FINGERPRINT = Duration.ofSeconds(4);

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
  final LiveSettings live;
  final ReplicaEvents events;
  final UndoneGuesses undone;
  final Trials trials;
  private final LedgerStore store;
  private final BufferPool buffers;
  private final Lanes lanes;
  private volatile long dryRunUntilNanos;

  /**
   * @param lookups runs the calls that ask a NameNode for a block's holders
   */
  record World(
      Replicas replicas,
      PeerNetwork network,
      NameNodes nameNodes,
      Lanes lanes,
      Executor lookups,
      LiveSettings live,
      EventHistories histories) {}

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
    live = world.live();
    events = new ReplicaEvents(world.histories());
    saves.add(events, Duration.ZERO);
    undone = new UndoneGuesses(replicas, saves);
    TrialFindings findings = new TrialFindings(replicas, saves);
    damage = new DamageRecorder(ledger, metrics, wear, events, () -> false);
    locator = new ReplicaLocator(replicas, nameNodes, world.lookups(), settings.peerTimeout());
    peers = new PeerClient(world.network(), replicas.clock(), settings.peerTimeout(), metrics);
    door = new ReplicaDoor(replicas, inspector, buffers, live, events);
    ChunkDonors donors = new ChunkDonors(locator, peers, damage, conf, false);
    Healer healer =
        new Healer(settings.maxHealsPerPage(), replicas, door, ledger, damage, undone, metrics);
    MendGate mender = gateOver(donors, conf, settings);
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
            replicas,
            inspector,
            shapes,
            verifier,
            comparison,
            judge,
            readmission,
            ledger,
            findings,
            metrics);
    fingerprints =
        new FingerprintKeeper(
            replicas,
            exchange::consider,
            new TimedSweep(sweeper, SWEEP_FOR_A_FINGERPRINT)::makesWhole);
    trials = new Trials(replicas, inspector, locator, verifier, findings, events, live);
    Errands errands =
        new Errands(
            ledger,
            healer,
            sweeper,
            trials,
            nameNodes,
            new Budget(() -> live.now().healBytesPerSecond()),
            new Budget(() -> live.now().sweepBytesPerSecond()),
            new FailureLog(LoggerFactory.getLogger(Errands.class)));
    DamageReports reports = new DamageReports(replicas, nameNodes, ledger, metrics, events, lanes);
    workers = new VolumeWorkers(errands, reports, replicas.clock(), lanes);
    checkIns = new CheckIns(replicas, nameNodes, ledger, this::hasLoaded, live, lanes);
    var packets = new VerifiedReads.PacketSupplies(buffers, settings.maxPacketBytes(), donors);
    reads = new VerifiedReads(replicas, inspector, shapes, mender, sweeper, damage, wear, packets);
    DamageRecorder hearsay =
        new DamageRecorder(ledger, metrics, wear, events, this::mayServeTrials);
    chunks = new ChunkServer(world.network(), replicas, inspector, buffers, ledger, hearsay);
  }

  private MendGate gateOver(ChunkDonors donors, Configuration conf, RepairSettings settings) {
    ChunkDonors guessing = new ChunkDonors(locator, peers, damage, conf, true);
    return new MendGate(
        guesses ->
            new StretchMender(
                guesses, replicas, guesses ? guessing : donors, ledger, damage, metrics),
        live,
        undone,
        conf.getTrimmedStrings(DFSConfigKeys.DFS_DATANODE_DATA_DIR_KEY).length,
        settings.peerTimeout());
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
    lanes.repeat(IDLE_PAUSE, () -> lanes.start("observed damage", this, this::healWhatWasObserved));
  }

  /** Holds for a minute. */
  void expectDryRun() {
    dryRunUntilNanos = replicas.clock().nanos() + DRY_RUN_REMEMBERED.toNanos();
  }

  /** The damage that a peer's trial shows us must set off no heal here, nor another trial. */
  private boolean mayServeTrials() {
    return live.observes() || replicas.clock().nanos() < dryRunUntilNanos;
  }

  /**
   * As if ordered and reported, so that a NameNode which has marked the replica hears of the heal.
   */
  private void healWhatWasObserved() throws IOException {
    if (live.heals()) {
      trials
          .findings()
          .takeObserved(
              replica -> {
                damage.suspect(replica);
                ledger.order(replica);
                ledger.tell(
                    replica.id().key(), (record, now) -> record.reportedAs(RepairMode.OBSERVE));
              });
    }
  }

  /** Whether all that was known of the pool before the last start is known again. */
  boolean hasLoaded(String poolId) throws IOException {
    return replicas.hasLoaded(poolId) && replicas.volumes().stream().allMatch(store::hasLoaded);
  }
}
