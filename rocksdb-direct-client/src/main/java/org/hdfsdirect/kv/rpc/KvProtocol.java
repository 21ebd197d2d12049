package org.hdfsdirect.kv.rpc;

import java.util.List;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Codec;
import org.hdfsdirect.kv.data.ConditionalWrite;
import org.hdfsdirect.kv.data.ExportListing;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.RangePage;
import org.hdfsdirect.kv.data.RangePatch;
import org.hdfsdirect.kv.data.RangeSet;
import org.jspecify.annotations.Nullable;

/** The whole protocol. */
public final class KvProtocol {
  private static final Codec<Nothing> NOTHING =
      new Codec<>((out, nothing) -> {}, in -> Nothing.INSTANCE);

  /** To the leader. Answers with the index of the entry, once it is applied. */
  public static final Call<LogCommand, Long> SUBMIT =
      Call.named("Submit", Call.Audience.CLIENTS, LogCommand.CODEC, Codec.NUMBER);

  /** To the leader. Answers with the index of the write, or with {@link #REFUSED}. */
  public static final Call<ConditionalWrite, Long> SUBMIT_IF =
      named("SubmitIf", ConditionalWrite.CODEC, Codec.NUMBER);

  public static final long REFUSED = -1;

  /** Answers with {@link LogCommand#LAST_TAG}, even while the replica is out. */
  public static final Call<Nothing, Long> LAST_TAG = named("LastTag", NOTHING, Codec.NUMBER);

  /** To any replica. Linearizable. */
  public static final Call<Read, RangePage> READ =
      Call.named("Read", Call.Audience.CLIENTS, Read.CODEC, RangePage.CODEC);

  /** What the first release asks for in place of {@link #REPORT}. */
  public static final Call<Nothing, ReplicaStatus> STATUS =
      Call.named("Status", Call.Audience.CLIENTS, NOTHING, ReplicaStatus.CODEC);

  /** Takes how many bytes of damaged ranges the report may list. */
  public static final Call<Long, ReplicaReport> REPORT =
      Call.named("Report", Call.Audience.ANYONE, Codec.NUMBER, ReplicaReport.CODEC);

  /** Answers with the number of damaged blocks, after a whole pass at full speed. */
  public static final Call<Nothing, Long> SCRUB =
      Call.named("Scrub", Call.Audience.CLIENTS, NOTHING, Codec.NUMBER);

  /** To the leader. */
  public static final Call<Replace, Nothing> REPLACE =
      Call.named("Replace", Call.Audience.CLIENTS, Replace.CODEC, NOTHING);

  /** To the leader. */
  public static final Call<MemberChange, Nothing> CHANGE_MEMBERS =
      named("ChangeMembers", MemberChange.CODEC, NOTHING);

  /** To any replica, which answers once it has applied the index. */
  public static final Call<ReadAt, RangePage> READ_AFTER =
      named("ReadAfter", ReadAt.CODEC, RangePage.CODEC);

  /** To any replica that holds the snapshot. */
  public static final Call<ReadAt, RangePage> READ_SNAPSHOT =
      named("ReadSnapshot", ReadAt.CODEC, RangePage.CODEC);

  /**
   * One replica holds a snapshot once it has applied the index, unless it awaits a patch for the
   * read that the snapshot is meant for. The answer is its id, which is negative.
   */
  public static final Call<ReadAt, Long> HOLD_SNAPSHOT =
      named("HoldSnapshot", ReadAt.CODEC, Codec.NUMBER);

  public static final Call<Long, Nothing> RENEW_SNAPSHOT =
      named("RenewSnapshot", Codec.NUMBER, NOTHING);
  public static final Call<Long, Nothing> RELEASE_SNAPSHOT =
      named("ReleaseSnapshot", Codec.NUMBER, NOTHING);

  /** Answers with the replica's present term. */
  public static final Call<Nothing, Long> TERM = named("Term", NOTHING, Codec.NUMBER);

  /**
   * To the leader, with the caller's applied index. Answers with the index that a linearizable read
   * must reach, and sees to it that the caller soon learns of its commit.
   */
  public static final Call<Long, Long> READ_INDEX = named("ReadIndex", Codec.NUMBER, Codec.NUMBER);

  /** Answers once the replica has applied this index, and rejects if it does not do so soon. */
  public static final Call<Long, Nothing> AWAIT = named("Await", Codec.NUMBER, NOTHING);

  /** Rejects if the replica has not built that patch. */
  public static final Call<FetchPatch, RangePatch> FETCH_PATCH =
      named("FetchPatch", FetchPatch.CODEC, RangePatch.CODEC);

  /** Answers with encoded Raft entries, even while the replica is out. */
  public static final Call<FetchLog, List<Bytes>> FETCH_LOG =
      named("FetchLog", FetchLog.CODEC, Codec.BYTES.list());

  public static final Call<Nothing, ExportListing> OPEN_EXPORT =
      named("OpenExport", NOTHING, ExportListing.CODEC);
  public static final Call<ReadExport, Bytes> READ_EXPORT =
      named("ReadExport", ReadExport.CODEC, Codec.BYTES);
  public static final Call<Long, Nothing> CLOSE_EXPORT =
      named("CloseExport", Codec.NUMBER, NOTHING);

  private KvProtocol() {}

  private static <Q, A> Call<Q, A> named(String name, Codec<Q> request, Codec<A> answer) {
    return Call.named(name, Call.Audience.ITS_STORE, request, answer);
  }

  /** An empty message. */
  public enum Nothing {
    INSTANCE
  }

  public record Read(KeyRange range, long limitPairs) {
    static final Codec<Read> CODEC =
        new Codec<>(
            (out, read) -> out.value(KeyRange.CODEC, read.range).number(read.limitPairs),
            in -> new Read(in.value(KeyRange.CODEC), in.number()));

    public Read {
      if (limitPairs < 1 || limitPairs > Integer.MAX_VALUE) {
        throw new IllegalArgumentException("a scan's limit must be positive, not " + limitPairs);
      }
    }
  }

  /** The point is an index of the log, or a snapshot's id. */
  public record ReadAt(Read read, long point) {
    static final Codec<ReadAt> CODEC =
        new Codec<>(
            (out, at) -> out.value(Read.CODEC, at.read).number(at.point),
            in -> new ReadAt(in.value(Read.CODEC), in.number()));
  }

  public record MemberChange(@Nullable String removedId, @Nullable Member added) {
    static final Codec<MemberChange> CODEC =
        new Codec<>(
            (out, change) ->
                out.optional(Codec.TEXT, change.removedId).optional(Member.CODEC, change.added),
            in -> new MemberChange(in.optional(Codec.TEXT), in.optional(Member.CODEC)));
  }

  public record Replace(String lostId, Member replacement) {
    static final Codec<Replace> CODEC =
        new Codec<>(
            (out, replace) -> out.text(replace.lostId).value(Member.CODEC, replace.replacement),
            in -> new Replace(in.text(), in.value(Member.CODEC)));
  }

  /** Asks for what is still wanted of the patch that the request at this index called for. */
  public record FetchPatch(String requester, long index, RangeSet wanted) {
    static final Codec<FetchPatch> CODEC =
        new Codec<>(
            (out, fetch) ->
                out.text(fetch.requester).number(fetch.index).value(RangeSet.CODEC, fetch.wanted),
            in -> new FetchPatch(in.text(), in.number(), in.value(RangeSet.CODEC)));
  }

  public record FetchLog(Position first, long lastIndex) {
    static final Codec<FetchLog> CODEC =
        new Codec<>(
            (out, fetch) -> out.value(Position.CODEC, fetch.first).number(fetch.lastIndex),
            in -> new FetchLog(in.value(Position.CODEC), in.number()));
  }

  public record ReadExport(long id, String file, long offsetBytes) {
    static final Codec<ReadExport> CODEC =
        new Codec<>(
            (out, read) -> out.number(read.id).text(read.file).number(read.offsetBytes),
            in -> new ReadExport(in.number(), in.text(), in.number()));
  }
}
