package org.hdfsdirect.kv.store;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.data.Mutation;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.RangePage;
import org.hdfsdirect.kv.data.RangePatch;
import org.hdfsdirect.kv.data.RangeSet;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;

/** Applies log entries, each as one batch with its position. For one thread at a time. */
public final class Writes {
  /** Writing single keys splits fenced ranges, and stops doing so at this many. */
  static final int MAX_SPLIT_RANGES = 1024;

  private final Database database;
  private final ReplicaState state;
  private final Fences fences;
  private final StoreEvents events;

  Writes(Database database, ReplicaState state, Fences fences, StoreEvents events) {
    this.database = database;
    this.state = state;
    this.fences = fences;
    this.events = events;
  }

  /** Applies the command's writes, but for those that are repeats. */
  public void apply(Position position, LogCommand command) throws IOException {
    List<Database.Changes> sessions = new ArrayList<>();
    List<Mutation> mutations = new ArrayList<>();
    for (LogCommand.Write write : ReplicaState.inSessionOrder(command.writes())) {
      state
          .admit(write, position.index())
          .ifPresent(
              session -> {
                sessions.add(session);
                mutations.addAll(write.mutations());
              });
    }
    commit(
        position,
        decidedBy(mutations),
        (batch, rows) -> {
          for (Database.Changes session : sessions) {
            session.addTo(batch, rows);
          }
          for (Mutation mutation : mutations) {
            add(mutation, batch);
          }
        });
  }

  /** The patch must have been built at this very position. */
  public void apply(Position position, RangePatch patch) throws IOException {
    commit(
        position,
        patch.covered(),
        (batch, rows) -> {
          for (RangePage page : patch.pages()) {
            if (page.range().isOneKey()) {
              batch.delete(page.range().start().array());
            } else {
              add(new Mutation.DeleteRange(page.range()), batch);
            }
            for (Pair pair : page.pairs()) {
              batch.put(pair.key().array(), pair.value().array());
            }
          }
        });
    events.reached(StoreEvents.Step.PATCHED);
  }

  /** Lowers these of the fences that stood at that moment. Any that have gone up since stay. */
  void trust(Position position, DamagedKeys then, RangeSet keys) throws IOException {
    commitLeaving(position, then.minus(keys), (batch, rows) -> {});
  }

  /** For a store that is being made, and is at no entry of a log yet. */
  public void load(List<Pair> pairs) throws IOException {
    commit(
        state.applied(),
        RangeSet.EMPTY,
        (batch, rows) -> {
          for (Pair pair : pairs) {
            batch.put(pair.key().array(), pair.value().array());
          }
        });
  }

  public void configure(Position position, Bytes configuration) throws IOException {
    commit(position, RangeSet.EMPTY, state.configure(configuration));
  }

  public void skip(Position position) throws IOException {
    commit(position, RangeSet.EMPTY, (batch, rows) -> {});
  }

  private RangeSet decidedBy(List<Mutation> mutations) {
    RangeSet fenced = fences.current().ranges();
    if (fenced.isEmpty()) {
      return fenced;
    }
    boolean maySplit = fenced.ranges().size() < MAX_SPLIT_RANGES;
    return new RangeSet(
        mutations.stream()
            .filter(
                mutation ->
                    maySplit
                        || mutation instanceof Mutation.DeleteRange
                        || fenced.overlapping(mutation.range()).contains(mutation.range()))
            .map(Mutation::range)
            .filter(range -> !fenced.overlapping(range).isEmpty())
            .toList());
  }

  private void commit(Position position, RangeSet decided, Database.Changes changes)
      throws IOException {
    commitLeaving(position, decided.isEmpty() ? null : fences.current().minus(decided), changes);
  }

  private void commitLeaving(
      Position position, @Nullable DamagedKeys remaining, Database.Changes changes)
      throws IOException {
    try {
      database.write(
          (batch, rows) -> {
            changes.addTo(batch, rows);
            ReplicaState.rowOf(position).addTo(batch, rows);
            if (remaining != null) {
              ReplicaState.rowOf(remaining).addTo(batch, rows);
            }
          });
    } catch (RocksDBException e) {
      throw new IOException("cannot apply entry " + position.index() + ": " + e.getMessage(), e);
    }
    if (remaining != null) {
      fences.lowerTo(remaining);
    }
    state.advanceTo(position);
  }

  private static void add(Mutation mutation, WriteBatch batch) throws RocksDBException {
    if (mutation instanceof Mutation.Put put) {
      batch.put(put.key().array(), put.value().array());
    } else if (mutation instanceof Mutation.Delete delete) {
      batch.delete(delete.key().array());
    } else {
      batch.deleteRange(mutation.range().start().array(), mutation.range().end().array());
    }
  }
}
