package org.hdfsdirect.kv.rpc;

import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.hdfsdirect.kv.data.Codec;
import org.jspecify.annotations.Nullable;

/**
 * Which store a replica belongs to, or would help to found.
 *
 * @param storeId drawn when the store is founded; null until the replica has joined one
 * @param origin what the first replicas held. Those of different origins never found a store. It
 *     ends with the stores that this one was recovered from.
 */
public record StoreCharter(@Nullable UUID storeId, String origin, List<Member> firstMembers) {
  /** The replica has nothing to found a store with, and can only join one. */
  public static final StoreCharter NONE = new StoreCharter(null, "", List.of());

  public static final Codec<StoreCharter> CODEC =
      new Codec<>(
          (out, charter) ->
              out.optional(Codec.ID, charter.storeId)
                  .text(charter.origin)
                  .list(Member.CODEC, charter.firstMembers),
          in -> new StoreCharter(in.optional(Codec.ID), in.text(), in.list(Member.CODEC)));

  private static final String PREDECESSOR = " after ";
  private static final String RETIRED = "retired for store ";

  /** The end of the origin of a store that is recovered from this one. */
  public String lineage() {
    int earlier = origin.indexOf(PREDECESSOR);
    return (storeId == null ? "" : PREDECESSOR + storeId)
        + (earlier < 0 ? "" : origin.substring(earlier));
  }

  /** Whether this store was recovered from the other, which must then never run again. */
  public boolean succeeds(StoreCharter other) {
    return storeId != null && other.storeId != null && origin.contains(PREDECESSOR + other.storeId);
  }

  /** It lists its own store as a predecessor, so that the other old members retire on its word. */
  public StoreCharter retiredFor(StoreCharter witness) {
    String successor = witness.successor().orElse(String.valueOf(witness.storeId));
    return new StoreCharter(storeId, RETIRED + successor + lineage(), firstMembers);
  }

  /** The store that this replica has found to be the successor of its own. */
  public Optional<String> successor() {
    return origin.startsWith(RETIRED)
        ? Optional.of(origin.substring(RETIRED.length()).split(" ", 2)[0])
        : Optional.empty();
  }
}
