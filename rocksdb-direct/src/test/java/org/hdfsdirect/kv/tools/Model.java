package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.KeyValue;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.KvSnapshot;
import org.hdfsdirect.kv.KvTransaction;
import org.hdfsdirect.kv.ReadConsistency;
import org.hdfsdirect.kv.SnapshotLostException;
import org.hdfsdirect.kv.TransactionAbortedException;
import org.hdfsdirect.kv.WriteToken;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Codec;
import org.hdfsdirect.kv.data.Pair;

/**
 * What the store may answer. Keys come in twins, which one batch puts or deletes together. Writers
 * take turns on a twin, so its versions are ordered. No read may return a version that had not been
 * begun when it ended, and each kind of read has its own oldest version.
 */
final class Model {
  /** The oldest version that each may return: the last seen, that of a token, or any. */
  enum ReadKind {
    STRONG,
    AFTER,
    EVENTUAL
  }

  private record Acknowledged(int version, WriteToken token) {}

  private static final int TWINS_PER_BATCH = 5000;
  private static final Bytes COUNTER = Bytes.of("counter");

  private final int twins;
  private final Object[] turns;
  private final AtomicIntegerArray begun;
  private final AtomicIntegerArray seen;
  private final AtomicReferenceArray<Acknowledged> acknowledged;
  final LongAdder checkedReads = new LongAdder();
  final LongAdder checkedSnapshots = new LongAdder();
  final LongAdder lostSnapshots = new LongAdder();
  final LongAdder increments = new LongAdder();
  final LongAdder conflicts = new LongAdder();

  Model(int twins) {
    this.twins = twins;
    turns = Stream.generate(Object::new).limit(twins).toArray();
    begun = new AtomicIntegerArray(twins);
    seen = new AtomicIntegerArray(twins);
    acknowledged = new AtomicReferenceArray<>(twins);
  }

  void load(KvClient client) throws IOException {
    for (int first = 0; first < twins; first += TWINS_PER_BATCH) {
      int end = Math.min(twins, first + TWINS_PER_BATCH);
      Batch batch = new Batch();
      IntStream.range(first, end).forEach(twin -> add(batch, twin, 0));
      Acknowledged loaded = new Acknowledged(0, client.commit(batch));
      IntStream.range(first, end).forEach(twin -> acknowledged.set(twin, loaded));
    }
  }

  /** One random call. Half of them go to a few twins, so that reads and writes really overlap. */
  void callAtRandom(KvClient client, Random random) throws IOException {
    int twin = random.nextBoolean() ? random.nextInt(8) * (twins / 8) : random.nextInt(twins);
    int count = Math.min(20, twins - twin);
    ReadKind kind = ReadKind.values()[Math.max(0, random.nextInt(4) - 1)];
    switch (random.nextInt(19)) {
      case 0 -> snapshot(client, twin, count, kind);
      case 1, 2, 3 -> scan(client, twin, count, kind);
      case 4, 5, 6, 7, 8 -> get(client, twin, kind);
      case 9 -> transact(client, twin, random.nextBoolean());
      case 10 -> increment(client);
      case 11 ->
          assertThat(client.get(Bytes.wrap(Dataset.key(2 * twin)).successor().array())).isEmpty();
      default -> write(client, twin);
    }
  }

  /** It must abort if a write comes between its read and its commit, and otherwise commit. */
  private void transact(KvClient client, int twin, boolean overtaken) throws IOException {
    synchronized (turns[twin]) {
      try (KvTransaction transaction = client.transaction()) {
        int read = begun.get(twin);
        check(twin, read, read, transaction.get(Dataset.key(2 * twin)).orElse(null));
        if (overtaken) {
          write(client, twin);
          assertThatThrownBy(() -> transaction.commit(add(new Batch(), twin, read)))
              .isInstanceOf(TransactionAbortedException.class);
          conflicts.increment();
        } else {
          int version = begun.incrementAndGet(twin);
          acknowledged.set(
              twin, new Acknowledged(version, transaction.commit(add(new Batch(), twin, version))));
          seen.accumulateAndGet(twin, version, Math::max);
        }
      } catch (TransactionAbortedException e) {
        assertThat(e).hasMessageContaining("the snapshot is no longer valid");
        lostSnapshots.increment();
      }
    }
  }

  /** Clients race for the counter, which must end at the number of commits. */
  private void increment(KvClient client) throws IOException {
    try (KvTransaction transaction = client.transaction()) {
      long count = transaction.get(COUNTER.array()).map(Codec.NUMBER::decode).orElse(0L);
      transaction.commit(new Batch().put(COUNTER.array(), Codec.NUMBER.encode(count + 1)));
      increments.increment();
    } catch (TransactionAbortedException e) {
      conflicts.increment();
    }
  }

  void write(KvClient client, int twin) throws IOException {
    synchronized (turns[twin]) {
      int version = begun.incrementAndGet(twin);
      acknowledged.set(
          twin, new Acknowledged(version, client.commit(add(new Batch(), twin, version))));
      seen.accumulateAndGet(twin, version, Math::max);
    }
  }

  void get(KvClient client, int twin, ReadKind kind) throws IOException {
    Acknowledged last = acknowledged.get(twin);
    int oldest = oldest(twin, 1, kind, last)[0];
    byte[] value = client.get(Dataset.key(2 * twin), consistency(kind, last)).orElse(null);
    check(twin, oldest, begun.get(twin), value);
  }

  void scan(KvClient client, int first, int count, ReadKind kind) throws IOException {
    Acknowledged last = acknowledged.get(first);
    int[] oldest = oldest(first, count, kind, last);
    List<KeyValue> pairs =
        client.scan(
            Dataset.key(2 * first),
            Dataset.key(2 * (first + count)),
            10_000,
            consistency(kind, last));
    check(first, oldest, newest(first, count), pairs);
  }

  /** A snapshot may be lost, but until then it gives the same pairs, which later writes miss. */
  void snapshot(KvClient client, int first, int count, ReadKind kind) throws IOException {
    Acknowledged last = acknowledged.get(first);
    int[] oldest = oldest(first, count, kind, last);
    try (KvSnapshot snapshot = client.snapshot(consistency(kind, last))) {
      int[] newest = newest(first, count);
      List<KeyValue> before = null;
      for (int again = 0; again < 3; again++) {
        write(client, first);
        List<KeyValue> pairs =
            snapshot.scan(Dataset.key(2 * first), Dataset.key(2 * (first + count)), 10_000);
        check(first, oldest, newest, pairs);
        assertThat(pairs).isEqualTo(before == null ? pairs : before);
        before = pairs;
      }
      checkedSnapshots.increment();
    } catch (SnapshotLostException e) {
      lostSnapshots.increment();
    }
  }

  /** Once all writers have finished. */
  List<Pair> finalContents() {
    Stream<Pair> pairs =
        IntStream.range(0, 2 * twins)
            .filter(key -> value(key / 2, begun.get(key / 2)) != null)
            .mapToObj(
                key ->
                    new Pair(
                        Bytes.wrap(Dataset.key(key)),
                        Bytes.wrap(value(key / 2, begun.get(key / 2)))));
    Pair counter = new Pair(COUNTER, Bytes.wrap(Codec.NUMBER.encode(increments.sum())));
    return Stream.concat(Stream.of(counter), pairs).toList();
  }

  /** The token is of a write to the first twin. */
  private int[] oldest(int first, int count, ReadKind kind, Acknowledged last) {
    return IntStream.range(first, first + count)
        .map(
            twin ->
                switch (kind) {
                  case STRONG -> seen.get(twin);
                  case AFTER -> twin == first ? last.version() : 0;
                  case EVENTUAL -> 0;
                })
        .toArray();
  }

  private int[] newest(int first, int count) {
    return IntStream.range(first, first + count).map(begun::get).toArray();
  }

  private static ReadConsistency consistency(ReadKind kind, Acknowledged last) {
    return switch (kind) {
      case STRONG -> ReadConsistency.STRONG;
      case AFTER -> ReadConsistency.after(last.token());
      case EVENTUAL -> ReadConsistency.EVENTUAL;
    };
  }

  private void check(int first, int[] oldest, int[] newest, List<KeyValue> pairs) {
    Map<Bytes, byte[]> found = new HashMap<>();
    pairs.forEach(pair -> found.put(Bytes.wrap(pair.key()), pair.value()));
    for (int i = 0; i < oldest.length; i++) {
      int twin = first + i;
      byte[] value = found.remove(Bytes.wrap(Dataset.key(2 * twin)));
      assertThat(found.remove(Bytes.wrap(Dataset.key(2 * twin + 1))))
          .as("the halves of twin %d", twin)
          .isEqualTo(value);
      check(twin, oldest[i], newest[i], value);
    }
    assertThat(found).isEmpty();
  }

  private void check(int twin, int oldest, int newest, byte[] actual) {
    int claimed = actual == null ? oldest : ByteBuffer.wrap(actual).getInt();
    int version =
        IntStream.rangeClosed(Math.max(oldest, claimed), newest)
            .filter(candidate -> Arrays.equals(value(twin, candidate), actual))
            .findFirst()
            .orElseThrow(
                () ->
                    new AssertionError(
                        "twin %d must be at version %d to %d, but is %s"
                            .formatted(twin, oldest, newest, actual == null ? "absent" : claimed)));
    seen.accumulateAndGet(twin, version, Math::max);
    checkedReads.increment();
  }

  private static Batch add(Batch batch, int twin, int version) {
    byte[] value = value(twin, version);
    for (byte[] key : List.of(Dataset.key(2 * twin), Dataset.key(2 * twin + 1))) {
      if (value == null) {
        batch.delete(key);
      } else {
        batch.put(key, value);
      }
    }
    return batch;
  }

  /** Null for every third version, which is a deletion. */
  private static byte[] value(int twin, int version) {
    if (version > 0 && (twin + version) % 3 == 0) {
      return null;
    }
    byte[] value = new byte[150];
    new SplittableRandom(31L * twin + version).nextBytes(value);
    ByteBuffer.wrap(value).putInt(version);
    return value;
  }
}
