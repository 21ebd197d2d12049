package org.hdfsdirect.kv.data;

import java.time.Duration;

/** What the store accepts. The client checks first, and the server again. */
public final class Limits {
  public static final int KEY_BYTES = 4 << 10;
  public static final int VALUE_BYTES = 1 << 20;
  public static final int BATCH_BYTES = 4 << 20;
  public static final int BATCH_OPERATIONS = 10_000;

  /** A page or a patch ends with the pair that takes it past this size. */
  public static final int PAGE_BYTES = 1 << 20;

  public static final int PAGE_PAIRS = 10_000;

  /** Room for the largest batch, page or patch, with its framing. */
  public static final int MESSAGE_BYTES = 5 << 20;

  public static final int HELD_SNAPSHOTS = 1024;

  /** These two keep a transaction within a message. */
  public static final int TRANSACTION_READS = 4096;

  public static final int TRANSACTION_BOUND_BYTES = 512 << 10;

  /** The leader reads it all again at the commit, and other writes wait meanwhile. */
  public static final int TRANSACTION_READ_BYTES = 16 << 20;

  /** A replica drops a snapshot of which it has not heard for so long. */
  public static final Duration SNAPSHOT_LEASE = Duration.ofMinutes(1);

  private Limits() {}

  public static void checkKey(Bytes key) {
    if (key.length() == 0) {
      throw new IllegalArgumentException("a key must not be empty");
    }
    check("a key", key.length(), KEY_BYTES, "bytes");
  }

  public static void checkBatch(long operations, long sizeBytes) {
    check("a batch", operations, BATCH_OPERATIONS, "operations");
    check("a batch", sizeBytes, BATCH_BYTES, "bytes");
  }

  static void check(String what, long actual, int limit, String unit) {
    if (actual > limit) {
      throw new IllegalArgumentException(
          "%s of %d %s is over the limit of %d".formatted(what, actual, unit, limit));
    }
  }
}
