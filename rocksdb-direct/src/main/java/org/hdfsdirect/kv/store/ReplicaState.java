package org.hdfsdirect.kv.store;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Codec;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.data.Position;

/**
 * What a replica stores beside the keys, in the same batches: the applied position, the members,
 * the damage, and the last write of each recent session. Only the applying thread changes it.
 */
final class ReplicaState {
  static final int MAX_SESSIONS = 16_384;

  private static final int FORMAT_VERSION = 1;
  private static final byte FORMAT = 'v';
  private static final byte APPLIED = 'a';
  private static final byte CONFIGURATION = 'c';
  private static final byte DAMAGE = 'd';
  private static final byte SESSION = 's';

  private record LastWrite(long sequence, long index) {
    static final Codec<LastWrite> CODEC =
        new Codec<>(
            (out, last) -> out.number(last.sequence).number(last.index),
            in -> new LastWrite(in.number(), in.number()));
  }

  /** Oldest write first, which is the same order on every replica. */
  private final Map<Bytes, LastWrite> sessions = new LinkedHashMap<>();

  private final DamagedKeys damageAtOpen;
  private volatile Position applied = Position.START;
  private volatile Bytes configuration = Bytes.EMPTY;

  ReplicaState(List<Pair> rows) throws IOException {
    DamagedKeys damage = DamagedKeys.NONE;
    Map<Bytes, LastWrite> unordered = new HashMap<>();
    requireFormat(rows);
    for (Pair row : rows) {
      byte[] value = row.value().array();
      switch (row.key().array()[0]) {
        case APPLIED -> applied = Position.CODEC.decode(value);
        case CONFIGURATION -> configuration = row.value();
        case DAMAGE -> damage = DamagedKeys.CODEC.decode(value);
        case SESSION -> unordered.put(row.key(), LastWrite.CODEC.decode(value));
        default -> {}
      }
    }
    damageAtOpen = damage;
    unordered.entrySet().stream()
        .sorted(
            Map.Entry.<Bytes, LastWrite>comparingByValue(Comparator.comparingLong(LastWrite::index))
                .thenComparing(Map.Entry.comparingByKey()))
        .forEachOrdered(session -> sessions.put(session.getKey(), session.getValue()));
  }

  static Database.Changes format() {
    return row(FORMAT, new byte[] {FORMAT_VERSION});
  }

  static Database.Changes rowOf(Position position) {
    return row(APPLIED, Position.CODEC.encode(position));
  }

  static Database.Changes rowOf(DamagedKeys damage) {
    return row(DAMAGE, DamagedKeys.CODEC.encode(damage));
  }

  Position applied() {
    return applied;
  }

  void advanceTo(Position position) {
    applied = position;
  }

  Bytes configuration() {
    return configuration;
  }

  DamagedKeys damageAtOpen() {
    return damageAtOpen;
  }

  Database.Changes configure(Bytes next) {
    configuration = next;
    return row(CONFIGURATION, next.array());
  }

  /**
   * The order in which the writes of one entry are admitted, which a restart can work out again.
   */
  static List<LogCommand.Write> inSessionOrder(List<LogCommand.Write> writes) {
    return writes.stream().sorted(Comparator.comparing(write -> keyOf(write.session()))).toList();
  }

  synchronized long lastSequence(UUID session) {
    LastWrite last = sessions.get(keyOf(session));
    return last == null ? Long.MIN_VALUE : last.sequence();
  }

  /** Records the write and returns the rows that say so, or nothing if it is a repeat. */
  synchronized Optional<Database.Changes> admit(LogCommand.Write write, long index) {
    Bytes key = keyOf(write.session());
    LastWrite previous = sessions.get(key);
    if (previous != null && previous.sequence() >= write.sequence()) {
      return Optional.empty();
    }
    LastWrite last = new LastWrite(write.sequence(), index);
    sessions.remove(key);
    sessions.put(key, last);
    Bytes evicted = sessions.size() > MAX_SESSIONS ? sessions.keySet().iterator().next() : null;
    sessions.remove(evicted);
    return Optional.of(
        (batch, state) -> {
          batch.put(state, key.array(), LastWrite.CODEC.encode(last));
          if (evicted != null) {
            batch.delete(state, evicted.array());
          }
        });
  }

  private static void requireFormat(List<Pair> rows) throws IOException {
    Pair format =
        rows.stream()
            .filter(row -> row.key().array()[0] == FORMAT)
            .findFirst()
            .orElseThrow(() -> new BrokenStoreException("the database has lost its own state"));
    int version = format.value().array()[0];
    if (version != FORMAT_VERSION) {
      throw new IOException("the store has format " + version + ", which this release cannot read");
    }
  }

  private static Bytes keyOf(UUID session) {
    byte[] key = new byte[1 + 2 * Long.BYTES];
    ByteBuffer.wrap(key)
        .put(SESSION)
        .putLong(session.getMostSignificantBits())
        .putLong(session.getLeastSignificantBits());
    return Bytes.wrap(key);
  }

  private static Database.Changes row(byte name, byte[] value) {
    return (batch, state) -> batch.put(state, new byte[] {name}, value);
  }
}
