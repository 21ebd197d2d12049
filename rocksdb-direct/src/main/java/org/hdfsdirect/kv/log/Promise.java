package org.hdfsdirect.kv.log;

import org.hdfsdirect.kv.data.Codec;

/**
 * Who a replica is, the highest term that it has acted in, and its vote in that term.
 *
 * @param votedFor empty if it has not voted
 */
public record Promise(String replicaId, long term, String votedFor) {
  /** No replica can have this id, so a vote for it refuses every candidate. */
  public static final String FORGOTTEN_VOTE = "?";

  public static final Codec<Promise> CODEC =
      new Codec<>(
          (out, promise) -> out.text(promise.replicaId).number(promise.term).text(promise.votedFor),
          in -> new Promise(in.text(), in.number(), in.text()));

  public Promise atLeast(long laterTerm) {
    return laterTerm > term ? new Promise(replicaId, laterTerm, "") : this;
  }
}
