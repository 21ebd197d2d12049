package org.hdfsdirect.kv.server;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RoleInfoProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftGroupMemberId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.exceptions.StateMachineException;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.server.storage.RaftStorageMetadata;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.thirdparty.com.google.common.base.Throwables;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Codec;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.log.Witness;
import org.hdfsdirect.kv.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * Applies the log to the store, one entry at a time. Ratis goes on after an entry that fails, so
 * after the first failure this applies nothing more and asks for a restart.
 */
final class StoreStateMachine extends BaseStateMachine {
  private interface Change {
    void apply() throws IOException;
  }

  private final ReplicaContext context;
  private final Store store;
  private final Witness witness;
  private final Patcher patcher;
  private final PatchOffers offers;
  private final Snapshots snapshots;
  private final Supervisor supervisor;
  private final Runnable announceCommit;
  private final Map<Position, LogEntryProto> configurations = new ConcurrentHashMap<>();
  private volatile @Nullable RaftStorage storage;
  private final AppliedProgress progress;

  StoreStateMachine(
      ReplicaContext context,
      Recovery.Ready ready,
      Patcher patcher,
      PatchOffers offers,
      Snapshots snapshots,
      Supervisor supervisor,
      Runnable announceCommit) {
    this.context = context;
    this.store = ready.store();
    this.witness = ready.witness();
    this.patcher = patcher;
    this.offers = offers;
    this.snapshots = snapshots;
    this.supervisor = supervisor;
    this.announceCommit = announceCommit;
    progress = new AppliedProgress(store.applied().index());
    if (!store.applied().equals(Position.START)) {
      setLastAppliedTermIndex(TermIndex.valueOf(store.applied().term(), store.applied().index()));
    }
  }

  /** Ratis may count entries as applied that the store has not taken. */
  AppliedProgress progress() {
    return progress;
  }

  /** Must come between Ratis's saving a term or a vote and anybody's hearing of it. */
  void witnessPromise() {
    RaftStorage opened = storage;
    try {
      if (opened != null) {
        RaftStorageMetadata saved = opened.getMetadataFile().getMetadata();
        witness.promise(saved.getTerm(), saved.getVotedFor().toString());
      }
    } catch (IOException e) {
      supervisor.restart("cannot record its vote: " + e.getMessage());
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void initialize(RaftServer server, RaftGroupId group, RaftStorage raftStorage)
      throws IOException {
    super.initialize(server, group, raftStorage);
    storage = raftStorage;
  }

  /** Ratis calls this under the lock that a change of term takes too. */
  @Override
  public TransactionContext preAppendTransaction(TransactionContext transaction)
      throws IOException {
    if (transaction.getClientRequest().getMessage() instanceof TermBoundMessage message
        && message.term()
            != getServer().join().getDivision(getGroupId()).getInfo().getCurrentTerm()) {
      throw new StateMachineException("the leader has changed meanwhile", false);
    }
    return transaction;
  }

  @Override
  public CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
    LogEntryProto entry = transaction.getLogEntry();
    Position position = new Position(entry.getTerm(), entry.getIndex());
    ByteString command = entry.getStateMachineLogEntry().getLogData();
    attempt(
        position, () -> apply(LogCommand.CODEC.decode(command.asReadOnlyByteBuffer()), position));
    if (snapshots.countEntry(command.size())) {
      supervisor.wake();
    }
    return progress.isStopped()
        ? CompletableFuture.failedFuture(new IOException("the replica is restarting"))
        : CompletableFuture.completedFuture(
            Message.valueOf(ByteString.copyFrom(Codec.NUMBER.encode(position.index()))));
  }

  /** Only noted, because a leader that offers a snapshot causes this call too, out of turn. */
  @Override
  public void notifyConfigurationChanged(long term, long index, RaftConfigurationProto members) {
    if (index > store.applied().index()) {
      LogEntryProto.Builder entry = LogEntryProto.newBuilder().setTerm(term).setIndex(index);
      configurations.put(new Position(term, index), entry.setConfigurationEntry(members).build());
    }
  }

  /** Called in turn for each entry that is not a command, which here means a configuration. */
  @Override
  public void notifyTermIndexUpdated(long term, long index) {
    Position position = new Position(term, index);
    LogEntryProto entry = configurations.remove(position);
    attempt(
        position,
        () -> store.writes().configure(position, Bytes.wrap(requireNonNull(entry).toByteArray())));
  }

  @Override
  public long takeSnapshot() {
    return snapshots.takePurgeableIndex();
  }

  @Override
  public @Nullable SnapshotInfo getLatestSnapshot() {
    return snapshots.latest();
  }

  @Override
  public CompletableFuture<Void> flush(long index) {
    return context.tuning().store().repair()
        ? new AfterSync(
            () -> {
              witnessPromise();
              witness.acknowledge(index);
            })
        : CompletableFuture.completedFuture(null);
  }

  @Override
  public CompletableFuture<Void> truncate(long index) {
    try {
      witness.beforeTruncation(index);
      return new AfterSync(witness::afterTruncation);
    } catch (IOException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  @Override
  public void notifyLeaderChanged(RaftGroupMemberId member, RaftPeerId leader) {
    witnessPromise();
    patcher.wake();
  }

  @Override
  public void notifyLogFailed(Throwable cause, LogEntryProto entry) {
    supervisor.restart("its log failed: " + Throwables.getRootCause(cause));
  }

  @Override
  public CompletableFuture<TermIndex> notifyInstallSnapshotFromLeader(
      RoleInfoProto role, TermIndex firstInLog) {
    supervisor.rebuild("the leader's log starts at " + firstInLog, firstInLog.getIndex() - 1);
    return new CompletableFuture<>();
  }

  private void apply(LogCommand command, Position position) throws IOException {
    if (!command.writes().isEmpty()) {
      progress.beforeWrite(position.index());
      store.writes().apply(position, command);
      context.metrics().add(ReplicaMetric.WRITES, command.writes().size());
    } else if (command instanceof LogCommand.HoldSnapshot) {
      // A follower that is asked for it must be told of the commit, as it is of a write's.
      progress.beforeWrite(position.index());
      store.heldSnapshots().hold(position.index());
      store.writes().skip(position);
    } else if (command instanceof LogCommand.ReleaseSnapshot release) {
      store.heldSnapshots().release(release.id());
      store.writes().skip(position);
    } else if (command.equals(LogCommand.PatchRequest.NOTHING)) {
      store.writes().skip(position);
    } else if (command instanceof LogCommand.PatchRequest request) {
      announceCommit.run();
      if (request.requester().equals(context.id())) {
        patcher.apply(request, position);
      } else {
        offers.build(request, position.index());
        store.writes().skip(position);
      }
    }
  }

  private void attempt(Position position, Change change) {
    try {
      if (!progress.isStopped()) {
        if (position.index() != store.applied().index() + 1) {
          throw new IOException("the store is at entry " + store.applied().index());
        }
        change.apply();
        updateLastAppliedTermIndex(position.term(), position.index());
        progress.advanceTo(position.index());
      }
    } catch (IOException | RuntimeException e) {
      progress.stop();
      supervisor.restart("entry " + position.index() + " failed: " + e);
    } catch (Error e) {
      // Ratis would swallow it.
      progress.stop();
      Thread thread = Thread.currentThread();
      thread.getUncaughtExceptionHandler().uncaughtException(thread, e);
      supervisor.restart("entry " + position.index() + " failed: " + e);
    }
  }
}
