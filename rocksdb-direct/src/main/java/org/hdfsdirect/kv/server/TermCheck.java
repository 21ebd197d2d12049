package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongSupplier;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.Rejection;

/**
 * Proves that no later leader had been elected when a read began. Ratis's own reads confirm the
 * leadership only once for each commit index, so a leader that is cut off would answer with stale
 * values until it steps down. For one thread at a time.
 */
final class TermCheck {
  private static final Duration CALL_TIMEOUT = Duration.ofMillis(500);

  private final ReplicaContext context;
  private final LongSupplier ownTerm;

  private final Set<Member> answeredLast = new HashSet<>();

  TermCheck(ReplicaContext context, LongSupplier ownTerm) {
    this.context = context;
    this.ownTerm = ownTerm;
  }

  /**
   * @param term this replica's, taken after the read began
   * @param groups each must have a majority in no later term; two while the members change
   */
  void confirm(long term, List<List<Member>> groups) throws IOException {
    for (List<Member> group : groups) {
      requireMajority(group, term);
    }
  }

  private void requireMajority(List<Member> group, long term) throws IOException {
    int missing = group.size() / 2 + 1;
    Comparator<Member> likeliestFirst =
        Comparator.comparing((Member member) -> !member.id().equals(context.id()))
            .thenComparing(member -> !answeredLast.contains(member));
    for (Member member : group.stream().sorted(likeliestFirst).toList()) {
      if (agrees(member, term) && --missing == 0) {
        return;
      }
    }
    throw new IOException("no majority confirms term " + term);
  }

  private boolean agrees(Member member, long term) {
    try {
      long theirs = member.id().equals(context.id()) ? ownTerm.getAsLong() : ask(member);
      answeredLast.add(member);
      return theirs <= term;
    } catch (Rejection silent) {
      answeredLast.remove(member);
      return false;
    }
  }

  private long ask(Member member) throws Rejection {
    return context
        .connections()
        .call(member.address(), KvProtocol.TERM, KvProtocol.Nothing.INSTANCE, CALL_TIMEOUT);
  }
}
