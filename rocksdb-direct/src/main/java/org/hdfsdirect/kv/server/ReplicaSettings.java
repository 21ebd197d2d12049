package org.hdfsdirect.kv.server;

import java.nio.file.Path;
import java.util.List;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.Tls;
import org.jspecify.annotations.Nullable;

/**
 * One replica's settings.
 *
 * @param peers the first members of a new store; later only where to find the others
 */
public record ReplicaSettings(
    String id,
    Path directory,
    List<Member> peers,
    String bindHost,
    @Nullable Tls tls,
    Tuning tuning) {
  public static final String LOOPBACK = "127.0.0.1";

  public ReplicaSettings {
    if (peers.stream().noneMatch(peer -> peer.id().equals(id))) {
      throw new IllegalArgumentException("the peers must include this replica, '" + id + "'");
    }
    if (peers.stream().map(Member::id).distinct().count() < peers.size()
        || peers.stream().map(Member::address).distinct().count() < peers.size()) {
      throw new IllegalArgumentException("two peers have the same id or address: " + peers);
    }
  }

  public Address address() {
    return peers.stream().filter(peer -> peer.id().equals(id)).findFirst().orElseThrow().address();
  }
}
