package org.hdfsdirect.kv.rpc;

import java.util.Collection;
import java.util.List;
import java.util.UUID;
import org.hdfsdirect.kv.data.Codec;
import org.jspecify.annotations.Nullable;

/**
 * A replica's status, and its place in a store.
 *
 * @param follows its leader, or before there is a store the identity that it proposes; or empty
 * @param writtenIndex it has applied no write after this entry
 */
public record ReplicaReport(
    ReplicaStatus status, StoreCharter charter, String follows, long writtenIndex) {
  static final Codec<ReplicaReport> CODEC =
      new Codec<>(
          (out, report) ->
              out.value(ReplicaStatus.CODEC, report.status)
                  .value(StoreCharter.CODEC, report.charter)
                  .text(report.follows)
                  .number(report.writtenIndex),
          in ->
              new ReplicaReport(
                  in.value(ReplicaStatus.CODEC),
                  in.value(StoreCharter.CODEC),
                  in.text(),
                  in.number()));

  public @Nullable UUID storeId() {
    return charter.storeId();
  }

  public List<Address> addresses() {
    return status.members().stream().map(Member::address).toList();
  }

  /** Whether its store has been replaced, by its own word or by that of one of these. */
  boolean isOutlived(Collection<ReplicaReport> others) {
    return charter.successor().isPresent()
        || others.stream().anyMatch(other -> other.charter.succeeds(charter));
  }
}
