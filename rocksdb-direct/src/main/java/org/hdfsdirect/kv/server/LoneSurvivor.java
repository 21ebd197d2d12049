package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.log.AcknowledgedLog;
import org.hdfsdirect.kv.log.LogMender;
import org.hdfsdirect.kv.log.Promise;
import org.hdfsdirect.kv.log.RaftFiles;
import org.hdfsdirect.kv.log.Witness;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.StoreCharter;
import org.hdfsdirect.kv.store.Store;
import org.hdfsdirect.kv.store.StoreEvents;
import org.hdfsdirect.kv.store.StoreSettings;

/**
 * Makes a new store of one stopped replica. Its whole log is applied, since any entry in it may
 * have been committed. The store gets a new identity, so the old members can never mix with it.
 *
 * <p>The directory is marked first, and no server starts on it until a run has finished.
 */
public final class LoneSurvivor {
  /** The start of the origin that marks a directory. */
  static final String UNFINISHED = "unfinished recovery";

  private static final int CONNECT_TIMEOUT_MILLIS = 3000;

  /** The new store, and how much of its own log the replica could keep. */
  public record Outcome(UUID storeId, long keptIndex, long acknowledgedIndex) {}

  private final ReplicaDirectory directory;
  private final Member survivor;
  private final ReplicaMetrics metrics = new ReplicaMetrics();

  private LoneSurvivor(ReplicaDirectory directory, Member survivor) {
    this.directory = directory;
    this.survivor = survivor;
  }

  public static Outcome recover(Path root, Member survivor, boolean lossAccepted)
      throws IOException {
    if (Files.notExists(ReplicaDirectory.storeIn(root))) {
      throw new IllegalArgumentException(root + " holds no replica");
    }
    try (ReplicaDirectory directory = new ReplicaDirectory(root, new ReplicaMetrics())) {
      directory.readCharter();
      return new LoneSurvivor(directory, survivor).run(RaftFiles.foundIn(root), lossAccepted);
    }
  }

  private Outcome run(RaftFiles old, boolean lossAccepted) throws IOException {
    String owner =
        Witness.promiseFile(old, metrics).read().map(Promise::replicaId).orElse(survivor.id());
    if (!owner.equals(survivor.id())) {
      throw new IllegalArgumentException(
          "%s belongs to replica '%s', not '%s'"
              .formatted(old.replicaDirectory(), owner, survivor.id()));
    }
    AcknowledgedLog acknowledged =
        Witness.indexFile(old, metrics).read().orElse(AcknowledgedLog.NOTHING);
    LogMender log = new LogMender(old, metrics);
    try (Store store =
        Store.open(directory.store(), StoreSettings.DEFAULT, new StoreEvents() {}, metrics)) {
      List<Member> members = new ArrayList<>(Members.of(store, directory.charter().firstMembers()));
      AtomicLong replayable = new AtomicLong(store.applied().index());
      log.replayAfter(
          store.applied(),
          acknowledged,
          entry -> {
            members.addAll(Members.in(entry));
            replayable.set(entry.getIndex());
          });
      requireOthersGone(members);
      if (!lossAccepted) {
        throw new IllegalArgumentException(
            ("no other member answers, and %s would keep the log up to entry %d%s.%s Any later write is lost,"
                    + " and the old members can never rejoin. To go on, give --accept-data-loss")
                .formatted(
                    survivor.id(),
                    replayable.get(),
                    replayable.get() < acknowledged.index()
                        ? "; damage has cost it the entries up to " + acknowledged.index()
                        : "",
                    store.fenced().isEmpty()
                        ? ""
                        : " It has "
                            + store.fenced().ranges().size()
                            + " damaged ranges of keys."));
      }

      String lineage = directory.charter().lineage();
      directory.record(new StoreCharter(null, UNFINISHED + lineage, List.of(survivor)));
      log.replayAfter(store.applied(), acknowledged, entry -> apply(entry, store));
      Position kept = store.snapshot();
      // Before the next index is used, or a second run would go on with the log after a gap.
      log.dropAll();
      Disk.deleteTree(old.root());
      Position first = new Position(kept.term() + 1, kept.index() + 1);
      store.writes().configure(first, Members.configuration(first, List.of(survivor)));
      store.snapshot();
      new Witness(old, new Promise(survivor.id(), first.term(), ""), first.index(), metrics)
          .close();
      UUID storeId = UUID.randomUUID();
      directory.record(new StoreCharter(storeId, "recovered" + lineage, List.of(survivor)));
      return new Outcome(storeId, kept.index(), acknowledged.index());
    }
  }

  /** An open port counts, since a frozen server or one that wants TLS may come back too. */
  private void requireOthersGone(List<Member> members) throws IOException {
    for (Member member : members.stream().distinct().toList()) {
      if (!member.id().equals(survivor.id()) && isListening(member.address())) {
        throw new IOException(
            "a server still listens at "
                + member
                + "; if no majority can be started, stop every server and recover from the replica"
                + " that would keep the most");
      }
    }
  }

  @SuppressWarnings("AddressSelection") // The address that the replicas themselves would use.
  private static boolean isListening(Address address) {
    try (Socket socket = new Socket()) {
      socket.connect(new InetSocketAddress(address.host(), address.port()), CONNECT_TIMEOUT_MILLIS);
      return true;
    } catch (IOException unreachable) {
      return false;
    }
  }

  private static void apply(LogEntryProto entry, Store store) throws IOException {
    Position position = new Position(entry.getTerm(), entry.getIndex());
    if (entry.hasStateMachineLogEntry()) {
      store
          .writes()
          .apply(
              position,
              LogCommand.CODEC.decode(entry.getStateMachineLogEntry().getLogData().toByteArray()));
    } else {
      store.writes().skip(position);
    }
  }
}
