package org.hdfsdirect.kv.rpc;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.hdfsdirect.kv.data.Codec;
import org.hdfsdirect.kv.data.KeyRange;
import org.jspecify.annotations.Nullable;

/** A replica's reason for not answering a call, with what it knows of the others. */
public final class Rejection extends IOException {
  private static final long serialVersionUID = 1;
  private static final int MAX_REASON_CHARACTERS = 400;
  static final String UNKNOWN_CALL = "it is out, or runs an earlier release";

  /** Sent by name. */
  public enum Kind {
    /** Another replica, or this one later, may answer. */
    UNAVAILABLE,
    /** The first key asked for is damaged on this replica. */
    DAMAGED,
    /** This replica does not hold the snapshot, or damage has touched it at the first key. */
    SNAPSHOT_LOST,
    /** No replica will accept the request. */
    INVALID
  }

  static final Codec<Rejection> CODEC =
      new Codec<>(
          (out, rejection) ->
              out.text(rejection.kind.name())
                  .text(String.valueOf(rejection.getMessage()))
                  .optional(KeyRange.CODEC, rejection.damaged)
                  .list(Address.CODEC, rejection.members),
          in ->
              new Rejection(
                  Kind.valueOf(in.text()),
                  in.text(),
                  in.optional(KeyRange.CODEC),
                  in.list(Address.CODEC)));

  private final Kind kind;
  private final transient @Nullable KeyRange damaged;
  private final transient List<Address> members;

  /** The members are given with the leader first. */
  public Rejection(Kind kind, String message, @Nullable KeyRange damaged, List<Address> members) {
    super(message);
    this.kind = kind;
    this.damaged = damaged;
    this.members = members;
  }

  public static Rejection unavailable(String message) {
    return new Rejection(Kind.UNAVAILABLE, message, null, List.of());
  }

  /** The first line of a text, cut short, so that reasons which quote reasons do not grow. */
  public static String brief(@Nullable String text) {
    String line = String.valueOf(text).lines().findFirst().orElse("");
    return line.length() <= MAX_REASON_CHARACTERS
        ? line
        : line.substring(0, MAX_REASON_CHARACTERS) + "...";
  }

  /** Whether a server answered, and has no such call. */
  public boolean isOfUnknownCall() {
    return UNKNOWN_CALL.equals(getMessage());
  }

  public Kind kind() {
    return kind;
  }

  public Optional<KeyRange> damaged() {
    return Optional.ofNullable(damaged);
  }

  public List<Address> members() {
    return members;
  }
}
