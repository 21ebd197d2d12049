package org.hdfsdirect.kv.data;

import java.util.List;

/**
 * A write that is to happen only if some ranges still hold what was read. It is never in the log.
 * The leader logs the write, or else its {@link #refusal}, so a retry learns the first outcome.
 */
public record ConditionalWrite(LogCommand.Write write, List<Observation> reads) {
  /** Its own, and that of its refusal. */
  public static final int SEQUENCES = 2;

  public static final Codec<ConditionalWrite> CODEC =
      new Codec<>(
          (out, it) ->
              out.value(LogCommand.Write.FIELDS, it.write).list(Observation.CODEC, it.reads),
          in ->
              new ConditionalWrite(in.value(LogCommand.Write.FIELDS), in.list(Observation.CODEC)));

  public ConditionalWrite {
    Limits.check("a transaction", reads.size(), Limits.TRANSACTION_READS, "reads");
    Limits.check(
        "a transaction",
        reads.stream().mapToLong(read -> read.range().sizeBytes()).sum(),
        Limits.TRANSACTION_BOUND_BYTES,
        "bytes of bounds");
    Limits.check(
        "a transaction",
        reads.stream().mapToLong(Observation::sizeBytes).sum(),
        Limits.TRANSACTION_READ_BYTES,
        "bytes read");
  }

  /** Changes no key, and keeps a copy of this request that arrives late from taking effect. */
  public LogCommand.Write refusal() {
    return new LogCommand.Write(write.session(), write.sequence() + 1, List.of());
  }
}
