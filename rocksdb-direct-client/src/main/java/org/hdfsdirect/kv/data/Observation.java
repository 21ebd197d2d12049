package org.hdfsdirect.kv.data;

import org.apache.ratis.thirdparty.com.google.common.hash.Hashing;

/** What a range held when it was read: the size of its pairs, and the SHA-256 of their encoding. */
public record Observation(KeyRange range, long sizeBytes, Bytes digest) {
  public static final Codec<Observation> CODEC =
      new Codec<>(
          (out, seen) ->
              out.value(KeyRange.CODEC, seen.range).number(seen.sizeBytes).bytes(seen.digest),
          in -> new Observation(in.value(KeyRange.CODEC), in.number(), in.bytes()));

  public Observation {
    if (sizeBytes < 0 || sizeBytes > Limits.TRANSACTION_READ_BYTES) {
      throw new IllegalArgumentException("a read cannot have " + sizeBytes + " bytes");
    }
  }

  public static Observation of(RangePage page) {
    return new Observation(
        page.range(),
        page.pairs().stream().mapToLong(Pair::encodedBytes).sum(),
        Bytes.wrap(Hashing.sha256().hashBytes(Pair.CODEC.list().encode(page.pairs())).asBytes()));
  }
}
