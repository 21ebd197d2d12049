package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.UUID;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.log.AcknowledgedLog;
import org.hdfsdirect.kv.log.Promise;
import org.hdfsdirect.kv.log.RaftFiles;
import org.hdfsdirect.kv.log.Witness;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.Rejection;
import org.hdfsdirect.kv.rpc.ReplicaStatus;
import org.hdfsdirect.kv.rpc.ReplicaSurvey;
import org.hdfsdirect.kv.rpc.Router;
import org.hdfsdirect.kv.store.BrokenStoreException;
import org.hdfsdirect.kv.store.Store;
import org.hdfsdirect.kv.store.StoreEvents;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings a replica's files to a state in which it has forgotten nothing that it ever told a peer.
 * Until that succeeds Ratis is not started, so the replica neither votes nor acknowledges.
 */
final class Recovery {
  private static final Logger LOG = LoggerFactory.getLogger(Recovery.class);
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(5);

  /** An open store, with a log and a promise that fit it. */
  record Ready(Store store, Witness witness, List<Member> members) {}

  private final ReplicaContext context;
  private final StoreFounding founding;
  private final Rebuild rebuild;
  private volatile List<Member> members;
  private volatile long term = ReplicaStatus.UNKNOWN;
  private volatile String activity = "starting";
  private long storedIndex;

  /** The index that a new store must reach, if the present one is known not to do. */
  private volatile @Nullable Long wantedIndex;

  Recovery(ReplicaContext context) throws IOException {
    this.context = context;
    founding = new StoreFounding(context);
    rebuild = new Rebuild(context);
    members = context.settings().peers();
    readPromise();
  }

  void requireNewStore(long leastIndex) {
    wantedIndex = leastIndex;
  }

  void awaitRoom() {
    activity = "the disk of " + context.settings().directory() + " is full";
  }

  boolean wantsNewStore() {
    return wantedIndex != null;
  }

  StoreFounding founding() {
    return founding;
  }

  String activity() {
    return activity;
  }

  long term() {
    return term;
  }

  List<Member> members() {
    List<Member> proposed = founding.charter().firstMembers();
    return founding.isDone() || proposed.isEmpty() ? members : proposed;
  }

  /** Also learns the term, for the status of a replica that is out. */
  Optional<Promise> readPromise() throws IOException {
    RaftFiles raft = context.directory().raft();
    Optional<Promise> promise = Witness.promiseFile(raft, context.metrics()).read();
    if (promise.isPresent() && !promise.get().replicaId().equals(context.id())) {
      throw new IOException(
          "%s belongs to replica '%s', not '%s'"
              .formatted(raft.replicaDirectory(), promise.get().replicaId(), context.id()));
    }
    term = promise.map(Promise::term).orElse(ReplicaStatus.UNKNOWN);
    return promise;
  }

  Ready run(StoreEvents events) throws IOException {
    activity = "looking for its store";
    founding.settle(readPromise());
    activity = "starting";
    Optional<Promise> promise = readPromise();
    Optional<AcknowledgedLog> acknowledged =
        Witness.indexFile(context.directory().raft(), context.metrics()).read();
    if (promise.isEmpty() || acknowledged.isEmpty()) {
      activity = "rebuilding, because it has no record of what it promised";
      return rebuildAll(promise, commitBarrier(), events);
    }
    Optional<Ready> ready = resume(openOrRebuild(events), promise.get(), acknowledged.get());
    if (ready.isPresent()) {
      return ready.get();
    }
    activity = "rebuilding, because acknowledged entries of its log are damaged";
    long barrierIndex;
    try {
      barrierIndex = commitBarrier();
    } catch (IOException noMajority) {
      takeLaterSnapshot();
      throw noMajority;
    }
    // Peers that were still starting a moment ago are serving now, and may have the entries.
    ready = resume(open(events), promise.get(), acknowledged.get());
    return ready.isPresent() ? ready.get() : rebuildAll(promise, barrierIndex, events);
  }

  /** A peer that has applied the entries no longer needs to have them. The log is kept. */
  private void takeLaterSnapshot() throws IOException {
    ReplicaSurvey survey = context.survey(members);
    if (survey.members().stream()
        .flatMap(member -> survey.statusOf(member).stream())
        .anyMatch(status -> status.appliedIndex() > storedIndex)) {
      rebuild.from(survey, storedIndex + 1);
    }
  }

  private Store openOrRebuild(StoreEvents events) throws IOException {
    Long wanted = wantedIndex;
    activity = "rebuilding, because its store is broken or too far behind";
    if (wanted == null) {
      try {
        return open(events);
      } catch (BrokenStoreException e) {
        activity = "rebuilding, because " + e.getMessage();
      }
    }
    // The log is kept, so whatever a snapshot lacks of the acknowledged entries is still there.
    rebuild.from(context.survey(members), wanted == null ? Position.START.index() : wanted);
    wantedIndex = null;
    return open(events);
  }

  private Store open(StoreEvents events) throws IOException {
    return Store.open(
        context.directory().store(), context.tuning().store(), events, context.metrics());
  }

  /** Closes the store unless it succeeds. */
  private Optional<Ready> resume(Store store, Promise promise, AcknowledgedLog acknowledged)
      throws IOException {
    RaftFiles raft = context.directory().raft();
    Ready ready = null;
    try {
      members = Members.of(store, context.settings().peers());
      storedIndex = store.applied().index();
      OptionalLong lastIndex = context.log().mend(store.applied(), acknowledged, this::fetch);
      if (lastIndex.isPresent()) {
        Promise kept = promise.atLeast(store.applied().term());
        raft.restoreMetadata(kept, store.configuration(), context.metrics());
        Witness witness = new Witness(raft, kept, lastIndex.getAsLong(), context.metrics());
        ready = new Ready(store, witness, members);
      }
      return Optional.ofNullable(ready);
    } finally {
      if (ready == null) {
        store.close();
      }
    }
  }

  /**
   * The others commit an empty write while this replica is out. Whatever it once acknowledged is
   * before that entry or will never commit, so a snapshot that has the entry replaces the log.
   */
  private long commitBarrier() throws IOException {
    ReplicaSurvey survey = context.survey(members);
    members = survey.serving().isEmpty() ? members : survey.members();
    Router router =
        new Router(context.connections(), members.stream().map(Member::address).toList());
    LogCommand barrier = new LogCommand.Write(UUID.randomUUID(), 0, List.of());
    return router.call(KvProtocol.SUBMIT, barrier, CALL_TIMEOUT);
  }

  private Ready rebuildAll(Optional<Promise> promise, long barrierIndex, StoreEvents events)
      throws IOException {
    ReplicaSurvey survey = context.survey(members);
    Promise safe = promise.isPresent() ? promise.get() : promiseCoveringAnyVote(survey);
    rebuild.from(survey, barrierIndex);
    wantedIndex = null;
    context.log().dropAll();
    return resume(open(events), safe, AcknowledgedLog.NOTHING).orElseThrow();
  }

  /** A candidate that had this replica's vote is in that term still, or in a later one. */
  private Promise promiseCoveringAnyVote(ReplicaSurvey survey) throws IOException {
    if (survey.serving().isEmpty()) {
      throw new IOException("no peer is serving");
    }
    boolean mayHaveVoted = survey.members().stream().anyMatch(this::isSelf);
    long highestTerm = 0;
    for (Member member : survey.members()) {
      long known = survey.statusOf(member).map(ReplicaStatus::term).orElse(ReplicaStatus.UNKNOWN);
      if (mayHaveVoted && !isSelf(member) && known == ReplicaStatus.UNKNOWN) {
        throw new IOException("waiting for " + member + ", which may have had this replica's vote");
      }
      highestTerm = Math.max(highestTerm, known);
    }
    return new Promise(context.id(), highestTerm, Promise.FORGOTTEN_VOTE);
  }

  private List<LogEntryProto> fetch(Position first, long lastIndex) throws IOException {
    KvProtocol.FetchLog request = new KvProtocol.FetchLog(first, lastIndex);
    List<LogEntryProto> entries = new ArrayList<>();
    for (Member member : members) {
      try {
        if (entries.isEmpty() && !isSelf(member)) {
          for (Bytes entry :
              context
                  .connections()
                  .call(member.address(), KvProtocol.FETCH_LOG, request, CALL_TIMEOUT)) {
            entries.add(LogEntryProto.parseFrom(entry.array()));
          }
        }
      } catch (Rejection e) {
        LOG.info("{} has no log to offer: {}", member, e.getMessage());
      }
    }
    return entries;
  }

  private boolean isSelf(Member member) {
    return member.id().equals(context.id());
  }
}
