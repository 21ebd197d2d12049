package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.RangePage;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Connections;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Rejection;

/** Holds a read back until this replica is as fresh as the read demands. */
final class ReadBarrier implements AutoCloseable {
  /** Short, so that a read which waits on a frozen leader is soon tried with the next one. */
  private static final Duration MAX_WAIT = Duration.ofSeconds(1);

  private final ReplicaContext context;
  private final Consensus consensus;
  private final AppliedProgress progress;
  private final TermCheck termCheck;
  private final SharedRounds rounds;
  private final AtomicLong announcedIndex = new AtomicLong(Position.START.index());

  ReadBarrier(ReplicaContext context, Consensus consensus, AppliedProgress progress) {
    this.context = context;
    this.consensus = consensus;
    this.progress = progress;
    termCheck = new TermCheck(context, () -> consensus.info().getCurrentTerm());
    rounds = new SharedRounds("kv-reads " + context.id());
  }

  void start() {
    rounds.start(this::findLatest);
  }

  /** Gives an index at which this replica has every write that was committed when it was called. */
  CompletableFuture<Long> latestIndex() {
    return rounds.join();
  }

  /**
   * The leader's answer, if this replica has yet to reach the index. It would hear of that commit
   * only with another entry, which costs a sync on every replica.
   */
  Optional<RangePage> askLeaderIfBehind(long index, KvProtocol.Read read) throws IOException {
    try {
      return progress.appliedIndex() >= index
          ? Optional.empty()
          : Optional.of(context.connections().call(leader(), KvProtocol.READ, read, MAX_WAIT));
    } catch (Rejection damagedOrDeposed) {
      return Optional.empty();
    }
  }

  @Override
  public void close() {
    rounds.close();
  }

  private long findLatest() throws IOException {
    if (consensus.info().isLeader()) {
      confirmLeadership();
      return Position.START.index();
    }
    return context.connections().call(leader(), KvProtocol.READ_INDEX, Long.MAX_VALUE, MAX_WAIT);
  }

  /** Returns once this replica has applied an entry that is known to be committed. */
  void await(long index) throws IOException {
    if (!progress.await(index, Duration.ZERO) && !consensus.info().isLeader()) {
      // Only to hear of the commit sooner.
      context
          .connections()
          .tell(leader(), KvProtocol.READ_INDEX, progress.appliedIndex(), MAX_WAIT);
    }
    require(index);
  }

  /** The leader's side of a follower's wait. */
  long indexFor(long followersIndex) throws IOException {
    consensus.requireLeader();
    long confirmedIndex = Connections.await(latestIndex());
    long index = Math.max(confirmedIndex, progress.writtenIndex());
    require(index);
    if (followersIndex < index && announcedIndex.getAndAccumulate(index, Math::max) < index) {
      consensus.announceCommit();
    }
    return index;
  }

  /** A leader that is ready knows every commit, unless a later one has been elected. */
  private void confirmLeadership() throws IOException {

    long term = consensus.info().getCurrentTerm();
    if (!consensus.info().isLeaderReady()) {
      throw new IOException("not the leader");
    }
    long commitIndex = consensus.commitIndex();
    termCheck.confirm(term, consensus.votingGroups());
    require(commitIndex);
  }

  private void require(long index) throws IOException {
    if (!progress.await(index, MAX_WAIT)) {
      throw new IOException("it is at entry " + progress.appliedIndex() + " of " + index);
    }
  }

  private Address leader() throws IOException {
    return consensus.leader().orElseThrow(() -> new IOException("it knows no leader")).address();
  }
}
