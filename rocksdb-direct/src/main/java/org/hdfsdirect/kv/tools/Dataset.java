package org.hdfsdirect.kv.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.KeyValue;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.KvException;
import org.hdfsdirect.kv.data.Limits;

/** Numbered keys whose values cannot be compressed, and can be worked out again to check a read. */
record Dataset(int keys, int valueBytes) {
  private static final int BATCH_BYTES = 1 << 20;

  static byte[] key(int number) {
    return ("key-" + Integer.toString(1_000_000_000 + number).substring(1)).getBytes(UTF_8);
  }

  byte[] value(int number) {
    byte[] value = new byte[valueBytes];
    new SplittableRandom(number).nextBytes(value);
    return value;
  }

  void load(KvClient client, int firstKey) throws IOException {
    int perBatch = Math.min(Limits.BATCH_OPERATIONS, BATCH_BYTES / valueBytes);
    for (int first = firstKey; first < keys; first += perBatch) {
      Batch batch = new Batch();
      for (int number = first; number < Math.min(keys, first + perBatch); number++) {
        batch.put(key(number), value(number));
      }
      client.write(batch);
    }
  }

  /** Scans the store, and throws unless it holds exactly this data. */
  void verify(KvClient client) throws IOException {
    AtomicInteger next = new AtomicInteger();
    client.scan(
        key(0),
        key(keys),
        Long.MAX_VALUE,
        pair -> {
          int number = next.getAndIncrement();
          if (!pair.equals(new KeyValue(key(number), value(number)))) {
            throw new IllegalStateException("the store gave a wrong pair for key " + number);
          }
        });
    if (next.get() != keys) {
      throw new IllegalStateException("the store gave " + next + " of " + keys + " keys");
    }
  }

  /** Of a random key. Throws if a get gives a wrong value. */
  void getOrPut(KvClient client, double putShare, SplittableRandom random) throws KvException {
    int number = random.nextInt(keys);
    if (random.nextDouble() < putShare) {
      client.put(key(number), value(number));
    } else if (!Arrays.equals(client.get(key(number)).orElseThrow(), value(number))) {
      throw new IllegalStateException("the store gave a wrong value for key " + number);
    }
  }
}
