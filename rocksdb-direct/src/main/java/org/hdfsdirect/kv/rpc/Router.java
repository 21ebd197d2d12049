package org.hdfsdirect.kv.rpc;

import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.hdfsdirect.kv.data.KeyRange;
import org.jspecify.annotations.Nullable;

/** Takes a call from replica to replica until one answers. Safe for many threads. */
public final class Router {
  private static final Duration ATTEMPT_TIMEOUT = Duration.ofSeconds(5);
  private static final long FIRST_PAUSE_MILLIS = 5;
  private static final long MAX_PAUSE_MILLIS = 200;
  private static final int MAX_ADDRESSES = 32;

  /** One round can meet three different faults, each mended by the time the next is met. */
  private static final int ROUNDS_TO_CONFIRM_DAMAGE = 4;

  private final Connections connections;

  /** The likeliest to answer comes first. */
  private volatile List<Address> addresses;

  private volatile List<Address> members = List.of();

  public Router(Connections connections, List<Address> seeds) {
    this.connections = connections;
    this.addresses = List.copyOf(seeds);
  }

  public <Q, A> A call(Call<Q, A> call, Q request, Duration timeout) throws Rejection {
    return call(call, request, timeout, ATTEMPT_TIMEOUT);
  }

  /** Rejects as damaged only if every replica that answers has damage at the first key. */
  public <Q, A> A call(Call<Q, A> call, Q request, Duration timeout, Duration attemptTimeout)
      throws Rejection {
    long deadlineNanos = System.nanoTime() + timeout.toNanos();
    Map<Address, Rejection> latest = new LinkedHashMap<>();
    int damagedRounds = 0;
    for (long pauseMillis = FIRST_PAUSE_MILLIS; ; pauseMillis *= 2) {
      Set<Address> tried = new HashSet<>();
      for (Address next = untried(tried); next != null; next = untried(tried)) {
        long leftNanos = deadlineNanos - System.nanoTime();
        if (leftNanos <= 0 || connections.isClosed()) {
          throw summarize(latest, timeout);
        }
        try {
          Duration limit = Duration.ofNanos(Math.min(leftNanos, attemptTimeout.toNanos()));
          return connections.call(next, call, request, limit);
        } catch (Rejection rejection) {
          if (rejection.kind() == Rejection.Kind.INVALID) {
            throw rejection;
          }
          // Running out of time says less than what the replica said before.
          if (deadlineNanos - System.nanoTime() > 0 || !latest.containsKey(next)) {
            latest.put(next, rejection);
          }
          tried.add(next);
          learn(next, rejection);
        }
      }
      damagedRounds = isDamagedOnAllMembers(latest) ? damagedRounds + 1 : 0;
      if (damagedRounds == ROUNDS_TO_CONFIRM_DAMAGE) {
        throw summarize(latest, timeout);
      }
      pauseMillis = Math.min(pauseMillis, MAX_PAUSE_MILLIS);
      pause(pauseMillis);
    }
  }

  private @Nullable Address untried(Set<Address> tried) {
    return addresses.stream().filter(address -> !tried.contains(address)).findFirst().orElse(null);
  }

  private synchronized void learn(Address from, Rejection rejection) {
    Set<Address> order = new LinkedHashSet<>(rejection.members());
    order.addAll(addresses);
    if (rejection.kind() == Rejection.Kind.UNAVAILABLE) {
      order.remove(from);
      order.add(from);
    }
    addresses = order.stream().limit(MAX_ADDRESSES).toList();
    if (!rejection.members().isEmpty()) {
      members = rejection.members();
    }
  }

  private boolean isDamagedOnAllMembers(Map<Address, Rejection> latest) {
    List<Address> all = members;
    return !all.isEmpty()
        && all.stream()
            .map(latest::get)
            .allMatch(rejection -> rejection != null && rejection.damaged().isPresent());
  }

  private Rejection summarize(Map<Address, Rejection> latest, Duration timeout) {
    String reasons =
        latest.entrySet().stream()
            .map(reply -> reply.getKey() + ": " + reply.getValue().getMessage())
            .collect(Collectors.joining("; "));
    if (!isDamagedOnAllMembers(latest)) {
      return Rejection.unavailable(
          "no replica answered within " + timeout.toMillis() + " ms (" + reasons + ")");
    }
    KeyRange shared =
        latest.values().stream()
            .flatMap(rejection -> rejection.damaged().stream())
            .reduce((one, other) -> one.intersect(other).orElse(one))
            .orElseThrow();
    return new Rejection(
        Rejection.Kind.DAMAGED,
        "the keys " + shared + " are damaged on every replica",
        shared,
        members);
  }

  private static void pause(long millis) throws Rejection {
    try {
      Thread.sleep(millis);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Rejection.unavailable("interrupted");
    }
  }
}
