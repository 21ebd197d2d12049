package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.hdfsdirect.kv.data.ConditionalWrite;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.data.RangeSet;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.log.Witness;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.ReplicaReport;
import org.hdfsdirect.kv.rpc.ReplicaStatus;
import org.hdfsdirect.kv.store.Store;

/** A replica while it takes part in the group: from a finished recovery to the next stop. */
final class Serving {
  private static final int STATUS_RANGE_BYTES = 16 << 10;

  private final ReplicaContext context;
  private final Store store;
  private final Witness witness;
  private final PatchOffers offers;
  private final Patcher patcher;
  private final Snapshots snapshots;
  private final Scrubber scrubber;
  private final StoreStateMachine machine;
  private final Consensus consensus;
  private final ReadBarrier barrier;
  private final StalledFollowers stalls;
  private final ClientReads reads;
  private final WriteQueue writes;

  Serving(ReplicaContext context, Recovery.Ready ready, Supervisor supervisor) throws IOException {
    this.context = context;
    store = ready.store();
    witness = ready.witness();
    offers = new PatchOffers(store, context.metrics());
    patcher = new Patcher(context, store, this::members);
    snapshots = new Snapshots(store, context.tuning().snapshotBytes());
    scrubber = new Scrubber(context, ready, supervisor);
    machine =
        new StoreStateMachine(
            context, ready, patcher, offers, snapshots, supervisor, this::announceCommit);
    consensus = new Consensus(context, ready.members(), machine, service());
    barrier = new ReadBarrier(context, consensus, machine.progress());
    reads = new ClientReads(store, barrier, patcher, context.metrics());
    stalls = new StalledFollowers(context, consensus, supervisor);
    writes =
        new WriteQueue(
            context,
            consensus,
            machine.progress(),
            new TransactionJudge(store, patcher::isBeyondRepair));
  }

  void start() throws IOException {
    consensus.start();
    barrier.start();
    writes.start();
    patcher.start();
    scrubber.start();
    stalls.start();
  }

  Store store() {
    return store;
  }

  Consensus consensus() {
    return consensus;
  }

  Scrubber scrubber() {
    return scrubber;
  }

  Snapshots snapshots() {
    return snapshots;
  }

  void requestPatch() {
    patcher.wake();
  }

  void doRoutineWork() throws IOException {
    witness.sync();
    consensus.reconnectIfLongLeaderless();
    store.heldSnapshots().expire(Limits.SNAPSHOT_LEASE);
    snapshots.takeIfDue();
    if (store.fenced().isEmpty()) {
      Disk.deleteTree(context.directory().displacedStore());
    }
  }

  ReplicaReport report(long rangeBytes) {
    return new ReplicaReport(
        status((int) Math.min(rangeBytes, Limits.PAGE_BYTES)),
        context.directory().charter(),
        consensus.leader().map(Member::id).orElse(""),
        machine.progress().writtenIndex());
  }

  private ReplicaStatus status(int rangeBytes) {
    RangeSet fenced = store.fenced();
    return new ReplicaStatus(
        context.id(),
        String.valueOf(consensus.info().getCurrentRole()).toLowerCase(Locale.ROOT),
        "",
        consensus.info().getCurrentTerm(),
        store.applied().index(),
        members(),
        fenced.ranges().size(),
        fenced.limit(rangeBytes),
        ReplicaStatus.Counter.allOf(context.metrics()));
  }

  /** Leaves the store and the witness open. Without a flush, the files are as after a crash. */
  void stop(boolean flush) throws IOException {
    try (stalls;
        barrier;
        writes;
        patcher;
        scrubber) {
      if (!flush) {
        machine.progress().stop();
        store.halt();
      }
      consensus.close();
    }
    if (flush) {
      snapshots.take();
    }
  }

  private List<Member> members() {
    return consensus.members();
  }

  private void announceCommit() {
    consensus.announceCommit();
  }

  /** A patch request is an entry of its own, so that a patch is the state between two entries. */
  private CompletableFuture<Long> submit(LogCommand command) throws IOException {
    if (command instanceof LogCommand.Write write) {
      return writes.add(new ConditionalWrite(write, List.of()));
    }
    if (command instanceof LogCommand.Merged) {
      throw new IllegalArgumentException("only a leader merges writes");
    }
    if (command instanceof LogCommand.HoldSnapshot && consensus.info().isLeader()) {
      reads.requireRoomForSnapshot();
    }
    return consensus.submit(command, consensus.info().getCurrentTerm());
  }

  /** Some of the parts that it calls are made after it, hence the lambdas. */
  private ServerServiceDefinition service() {
    return new ReplicaService(context, () -> members().stream().map(Member::address).toList())
        .later(KvProtocol.SUBMIT, this::submit)
        .later(KvProtocol.SUBMIT_IF, request -> writes.add(request))
        .on(KvProtocol.LAST_TAG, nothing -> (long) LogCommand.LAST_TAG)
        .later(KvProtocol.READ, read -> reads.strong(read))
        .on(KvProtocol.READ_AFTER, at -> reads.after(at))
        .on(KvProtocol.READ_SNAPSHOT, at -> reads.ofSnapshot(at))
        .on(KvProtocol.HOLD_SNAPSHOT, at -> reads.hold(at))
        .run(KvProtocol.RENEW_SNAPSHOT, store.heldSnapshots()::renew)
        .run(KvProtocol.RELEASE_SNAPSHOT, store.heldSnapshots()::release)
        .on(KvProtocol.TERM, nothing -> consensus.info().getCurrentTerm())
        .on(KvProtocol.STATUS, nothing -> status(STATUS_RANGE_BYTES))
        .on(KvProtocol.REPORT, this::report)
        .on(KvProtocol.READ_INDEX, index -> barrier.indexFor(index))
        .run(KvProtocol.AWAIT, index -> barrier.await(index))
        .on(KvProtocol.SCRUB, nothing -> (long) scrubber.scrubNow())
        .run(
            KvProtocol.REPLACE,
            replace ->
                consensus.change(
                    new KvProtocol.MemberChange(replace.lostId(), replace.replacement())))
        .run(KvProtocol.CHANGE_MEMBERS, change -> consensus.change(change))
        .on(KvProtocol.FETCH_PATCH, offers::take)
        .on(KvProtocol.FETCH_LOG, context::answer)
        .on(KvProtocol.OPEN_EXPORT, nothing -> store.exports().open())
        .on(
            KvProtocol.READ_EXPORT,
            read -> store.exports().read(read.id(), read.file(), read.offsetBytes()))
        .run(KvProtocol.CLOSE_EXPORT, id -> store.exports().close(id))
        .build();
  }
}
