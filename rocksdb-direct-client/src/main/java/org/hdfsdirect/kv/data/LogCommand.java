package org.hdfsdirect.kv.data;

import java.util.List;
import java.util.UUID;

/** An entry of the Raft log: a format version, a tag, and the command's fields. */
public sealed interface LogCommand {
  int FORMAT_VERSION = 1;

  /** The highest tag that this release can apply. */
  int LAST_TAG = Merged.TAG;

  Codec<LogCommand> CODEC =
      new Codec<>((out, command) -> command.writeTo(out.tag(FORMAT_VERSION)), LogCommand::read);

  void writeTo(Encoder out);

  /** The batches that this entry applies. */
  default List<Write> writes() {
    return this instanceof Write write ? List.of(write) : List.of();
  }

  private static LogCommand read(Decoder in) {
    int version = in.tag();
    if (version != FORMAT_VERSION) {
      throw new IllegalArgumentException("unknown log command format " + version);
    }
    int tag = in.tag();
    return switch (tag) {
      case Write.TAG -> in.value(Write.FIELDS);
      case Merged.TAG -> new Merged(in.list(Write.FIELDS));
      case PatchRequest.TAG -> new PatchRequest(in.text(), in.number(), in.value(RangeSet.CODEC));
      case HoldSnapshot.TAG -> new HoldSnapshot();
      case ReleaseSnapshot.TAG -> new ReleaseSnapshot(in.number());
      default -> throw new IllegalArgumentException("unknown log command " + tag);
    };
  }

  /** An atomic batch. It is skipped unless its sequence is the highest yet of its session. */
  record Write(UUID session, long sequence, List<Mutation> mutations) implements LogCommand {
    public static final Codec<Write> FIELDS =
        new Codec<>(
            (out, write) ->
                out.value(Codec.ID, write.session)
                    .number(write.sequence)
                    .list(Mutation.CODEC, write.mutations),
            in -> new Write(in.value(Codec.ID), in.number(), in.list(Mutation.CODEC)));

    private static final int TAG = 1;

    public Write {
      Limits.checkBatch(mutations.size(), mutations.stream().mapToLong(Mutation::sizeBytes).sum());
    }

    @Override
    public void writeTo(Encoder out) {
      out.tag(TAG).value(FIELDS, this);
    }
  }

  /** Writes that were waiting together, so any order of them is a right one. */
  record Merged(@Override List<Write> writes) implements LogCommand {
    private static final int TAG = 5;

    @Override
    public void writeTo(Encoder out) {
      out.tag(TAG).list(Write.FIELDS, writes);
    }
  }

  /**
   * Asks every other replica for what the ranges hold at this entry's index.
   *
   * @param incarnation tells a restarted replica not to wait for answers to its old requests
   */
  record PatchRequest(String requester, long incarnation, RangeSet ranges) implements LogCommand {
    /** An entry that changes nothing. */
    public static final PatchRequest NOTHING = new PatchRequest("", 0, RangeSet.EMPTY);

    private static final int TAG = 2;

    @Override
    public void writeTo(Encoder out) {
      out.tag(TAG).text(requester).number(incarnation).value(RangeSet.CODEC, ranges);
    }
  }

  /** Every replica holds a snapshot of the state at this entry, whose index is its id. */
  record HoldSnapshot() implements LogCommand {
    private static final int TAG = 3;

    @Override
    public void writeTo(Encoder out) {
      out.tag(TAG);
    }
  }

  record ReleaseSnapshot(long id) implements LogCommand {
    private static final int TAG = 4;

    @Override
    public void writeTo(Encoder out) {
      out.tag(TAG).number(id);
    }
  }
}
