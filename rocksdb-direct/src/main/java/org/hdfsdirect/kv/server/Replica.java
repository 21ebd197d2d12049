package org.hdfsdirect.kv.server;

import java.io.File;
import java.io.IOException;
import java.time.Duration;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.RangeSet;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.DiskRoom;
import org.hdfsdirect.kv.io.Worker;
import org.hdfsdirect.kv.log.Witness;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Connections;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Rejection;
import org.hdfsdirect.kv.rpc.ReplicaReport;
import org.hdfsdirect.kv.rpc.ReplicaStatus;
import org.hdfsdirect.kv.store.BrokenStoreException;
import org.hdfsdirect.kv.store.Store;
import org.hdfsdirect.kv.store.StoreEvents;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One replica of the store. Its main thread recovers, serves until something fails, and recovers
 * again, so no damage needs an operator or ends the process.
 */
public final class Replica implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Replica.class);
  private static final Duration TICK = Duration.ofSeconds(1);
  private static final Duration RETRY_PAUSE = Duration.ofMillis(500);

  private static final Duration FOUNDING_PAUSE = Duration.ofMillis(100);
  private static final Duration BETWEEN_WARNINGS = Duration.ofSeconds(2);

  private final ReplicaContext context;
  private final Recovery recovery;
  private final Worker main;
  private final DiskRoom room;
  private final Requests requests = new Requests();
  private volatile @Nullable Serving serving;
  private volatile @Nullable String restartReason;
  private volatile boolean skipFlush;
  private volatile String obstacle = "";
  private @Nullable Lobby lobby;
  private boolean triedOwnAddress;
  private String loggedObstacle = "";
  private long loggedNanos = System.nanoTime();

  private Replica(ReplicaContext context) throws IOException {
    this.context = context;
    recovery = new Recovery(context);
    File home = context.settings().directory().toFile();
    // Java reports no room for a directory that is gone.
    room =
        new DiskRoom(
            () -> home.exists() ? home.getUsableSpace() : Integer.MAX_VALUE, System::nanoTime);
    main = new Worker("kv-replica " + context.id());
    lobby = openLobby();
  }

  /** Returns once the directory is locked and the port bound. Recovery goes on from there. */
  public static Replica start(ReplicaSettings settings) throws IOException {
    Connections connections = new Connections(settings.tls(), settings.id());
    ReplicaMetrics metrics = new ReplicaMetrics();
    ReplicaDirectory directory = new ReplicaDirectory(settings.directory(), metrics);
    try {
      Replica replica =
          new Replica(
              new ReplicaContext(
                  settings, directory, connections, metrics, new NetworkPartition()));
      replica.main.start(replica::recoverAndServe);
      return replica;
    } catch (IOException | RuntimeException e) {
      directory.close();
      throw e;
    }
  }

  public ReplicaStatus status() {
    return report().status();
  }

  public ReplicaReport report() {
    Serving now = serving;
    return now != null ? now.report(Limits.PAGE_BYTES) : reportWhileOut();
  }

  public NetworkPartition partition() {
    return context.partition();
  }

  public ReplicaMetrics metrics() {
    return context.metrics();
  }

  /** The store, until the replica next restarts. */
  public Store store() throws IOException {
    return requireServing().store();
  }

  public void snapshot() throws IOException {
    requireServing().snapshots().take();
  }

  /** Returns how many damaged blocks it found. */
  public int scrub() throws IOException {
    return requireServing().scrubber().scrubNow();
  }

  public void setScrubRate(long bytesPerSecond) throws IOException {
    requireServing().scrubber().setRate(bytesPerSecond);
  }

  public void transferLeadership(String id) throws IOException {
    requireServing().consensus().transferLeadership(id);
  }

  /** Stops without flushing, so that all that is only in memory is lost. */
  public void kill() throws IOException {
    skipFlush = true;
    close();
  }

  @Override
  public void close() throws IOException {
    main.stop();
    context.connections().close();
    main.close();
    closeLobby();
    context.directory().close();
  }

  private Duration recoverAndServe() throws IOException {
    restartReason = null;
    if (lobby == null) {
      recovery.readPromise();
      lobby = openLobby();
    }
    if (room.isFull()) {
      recovery.awaitRoom();
      noteObstacle("free some room there, and it serves again");
      return RETRY_PAUSE;
    }
    if (!triedOwnAddress && context.settings().tls() != null) {
      triedOwnAddress = true;
      tryOwnAddress();
    }
    Recovery.Ready ready;
    try {
      ready = recovery.run(requests);
    } catch (IOException e) {
      room.noteFailure(e.getMessage());
      if (room.isFull()) {
        return Duration.ZERO;
      }
      noteObstacle(e.getMessage());
      return recovery.founding().isDone() ? RETRY_PAUSE : FOUNDING_PAUSE;
    }
    obstacle = "";
    loggedObstacle = "";
    Store store = ready.store();
    Witness witness = ready.witness();
    try (store;
        witness) {
      closeLobby();
      serve(new Serving(context, ready, requests));
    } catch (IOException e) {
      LOG.warn("{} has stopped serving", context.id(), e);
      room.noteFailure(e.getMessage());
      return room.isFull() ? Duration.ZERO : RETRY_PAUSE;
    }
    return RETRY_PAUSE.dividedBy(5);
  }

  private void serve(Serving started) throws IOException {
    try {
      started.start();
      serving = started;
      LOG.info("{} is serving on {}", context.id(), context.settings().address());
      while (!main.isStopping() && restartReason == null) {
        if (!started.consensus().info().isAlive()) {
          requests.restart("Ratis has stopped");
        }
        started.doRoutineWork();
        main.pause(TICK);
      }
    } finally {
      serving = null;
      started.stop(!skipFlush && !recovery.wantsNewStore() && !room.isFull());
    }
  }

  /** Only a warning, since a host need not reach itself by the address that its peers use. */
  private void tryOwnAddress() {
    Address own = context.settings().address();
    try {
      context.connections().call(own, KvProtocol.REPORT, 0L, TICK.multipliedBy(5));
    } catch (Rejection e) {
      LOG.warn(
          "{} cannot reach itself at {}: {}. Its certificate must name that host, and come from --tls-ca",
          context.id(),
          own,
          e.getMessage());
    }
  }

  private Serving requireServing() throws IOException {
    Serving now = serving;
    if (now == null) {
      throw new IOException(context.id() + " is out: " + recovery.activity() + obstacle);
    }
    return now;
  }

  private void noteObstacle(@Nullable String cause) {
    obstacle = ": " + Rejection.brief(cause);
    if (!obstacle.equals(loggedObstacle)
        && System.nanoTime() - loggedNanos > BETWEEN_WARNINGS.toNanos()
        && !main.isStopping()) {
      LOG.warn("{} is out, {}{}", context.id(), recovery.activity(), obstacle);
      loggedObstacle = obstacle;
      loggedNanos = System.nanoTime();
    }
  }

  private ReplicaReport reportWhileOut() {
    ReplicaStatus status =
        new ReplicaStatus(
            context.id(),
            ReplicaStatus.OUT,
            Rejection.brief(recovery.activity() + obstacle),
            recovery.term(),
            ReplicaStatus.UNKNOWN,
            recovery.members(),
            0,
            RangeSet.EMPTY,
            ReplicaStatus.Counter.allOf(context.metrics()));
    StoreFounding founding = recovery.founding();
    return new ReplicaReport(status, founding.charter(), founding.draw(), ReplicaStatus.UNKNOWN);
  }

  private Lobby openLobby() throws IOException {
    return new Lobby(context, this::reportWhileOut, recovery);
  }

  private void closeLobby() {
    if (lobby != null) {
      lobby.close();
      lobby = null;
    }
  }

  private final class Requests implements Supervisor, StoreEvents {
    @Override
    public void wake() {
      main.wake();
    }

    @Override
    public void restart(String reason) {
      if (restartReason == null && !main.isStopping()) {
        LOG.warn("{} restarts, because {}", context.id(), reason);
      }
      room.noteFailure(reason);
      restartReason = reason;
      main.wake();
    }

    @Override
    public void rebuild(String reason, long leastIndex) {
      recovery.requireNewStore(leastIndex);
      restart(reason);
    }

    @Override
    public void reached(Step step) {
      Serving now = serving;
      if (now != null && step == Step.FENCED) {
        now.requestPatch();
      }
    }

    @Override
    public void cannotWrite(String reason) {
      restart("its store cannot write: " + reason);
    }

    @Override
    public void broken(BrokenStoreException cause) {
      rebuild(String.valueOf(cause.getMessage()), Position.START.index());
    }
  }
}
