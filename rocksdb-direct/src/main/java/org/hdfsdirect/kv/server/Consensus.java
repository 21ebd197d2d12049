package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.server.DivisionInfo;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.thirdparty.com.google.common.base.Throwables;
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.util.ExitUtils;
import org.hdfsdirect.kv.data.Codec;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.Tls;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** This replica's Ratis server, and the requests that it is given from inside the process. */
final class Consensus implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Consensus.class);
  private static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(5);
  private static final Duration REPLACE_TIMEOUT = Duration.ofMinutes(1);
  private static final Duration RECONNECT_INTERVAL = Duration.ofSeconds(5);

  private final ReplicaContext context;
  private final RaftServer server;
  private final RaftGroupId group;
  private final RaftServer.Division division;
  private final ClientId client = ClientId.randomId();
  private final AtomicLong callIds = new AtomicLong();
  private long connectedNanos = System.nanoTime();

  Consensus(
      ReplicaContext context,
      List<Member> members,
      StoreStateMachine machine,
      ServerServiceDefinition service)
      throws IOException {
    // Ratis would end the whole process on some errors, and the replica restarts itself instead.
    ExitUtils.disableSystemExit();
    this.context = context;
    group = context.directory().raft().group();
    Parameters parameters = new Parameters();
    Tls tls = context.settings().tls();
    if (tls != null) {
      GrpcConfigKeys.TLS.setConf(parameters, tls.config());
    }
    GrpcConfigKeys.Server.setServicesCustomizer(
        parameters,
        (builder, types) ->
            builder
                .directExecutor()
                .callExecutor(new CallThreads())
                .addService(service)
                .intercept(new BeforeReply(machine::witnessPromise))
                .intercept(context.partition()));
    // Ratis refuses a group without the server itself. A newcomer has the members from its files.
    boolean isMember = members.stream().anyMatch(member -> member.id().equals(context.id()));
    List<RaftPeer> peers = isMember ? Members.toPeers(members) : List.of();
    server =
        RaftServer.newBuilder()
            .setServerId(RaftPeerId.valueOf(context.id()))
            .setGroup(RaftGroup.valueOf(group, peers))
            .setOption(RaftStorage.StartupOption.RECOVER)
            .setProperties(RaftSettings.of(context.settings(), context.directory().raft()))
            .setParameters(parameters)
            .setStateMachine(machine)
            .build();
    division = server.getDivision(group);
  }

  void start() throws IOException {
    server.start();
  }

  DivisionInfo info() {
    return division.getInfo();
  }

  /** The leader comes first, if one is known. */
  List<Member> members() {
    RaftPeerId leader = info().getLeaderId();
    return division.getRaftConf().getAllPeers().stream()
        .sorted(
            Comparator.comparing((RaftPeer peer) -> !peer.getId().equals(leader))
                .thenComparing(peer -> peer.getId().toString()))
        .map(Members::of)
        .toList();
  }

  /** Gives the index of the command once it is applied here, unless this term ends first. */
  CompletableFuture<Long> submit(LogCommand command, long term) throws IOException {
    requireLeader();
    Message message = new TermBoundMessage(messageOf(command).getContent(), term);
    return send(RaftClientRequest.writeRequestType(), message)
        .thenCompose(
            reply ->
                reply.isSuccess()
                    ? CompletableFuture.completedFuture(
                        Codec.NUMBER.decode(reply.getMessage().getContent().asReadOnlyByteBuffer()))
                    : CompletableFuture.failedFuture(refusalIn(reply)));
  }

  void requireLeader() throws IOException {
    if (!info().isLeader()) {
      throw new IOException("not the leader");
    }
  }

  Optional<Member> leader() {
    return Optional.ofNullable(info().getLeaderId())
        .map(id -> division.getRaftConf().getPeer(id))
        .map(Members::of);
  }

  long commitIndex() {
    return division.getRaftLog().getLastCommittedIndex();
  }

  boolean leadsFollowerThatLacks(long index) {
    long[] matched = info().getFollowerMatchIndices();
    return matched != null && LongStream.of(matched).anyMatch(match -> match < index);
  }

  /** Those of which a decision needs a majority each: two while the members change. */
  List<List<Member>> votingGroups() {
    RaftConfiguration configuration = division.getRaftConf();
    return Stream.of(configuration.getCurrentPeers(), configuration.getPreviousPeers())
        .filter(peers -> !peers.isEmpty())
        .map(peers -> peers.stream().map(Members::of).toList())
        .toList();
  }

  /**
   * An idle leader tells of a commit only with its next heartbeat, or with its next entry. A
   * heartbeat sent now would be ignored by the follower that is still writing, so it is an entry.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // If it fails, the regular heartbeat will do.
  void announceCommit() {
    try {
      if (info().isLeader()) {
        send(RaftClientRequest.writeRequestType(), messageOf(LogCommand.PatchRequest.NOTHING));
      }
    } catch (IOException e) {
      LOG.debug("The commit goes out with the next heartbeat", e);
    }
  }

  /** Does nothing if the change has been made already. */
  void change(KvProtocol.MemberChange wanted) throws IOException {
    if (!info().isLeaderReady() || !division.getRaftConf().getPreviousPeers().isEmpty()) {
      throw new IOException("not the leader, or in the middle of a change of members");
    }
    List<Member> before = members();
    List<Member> after = MemberChanges.after(before, wanted);
    MemberChanges.requireMajority(after, context.survey(after));
    if (wanted.added() != null) {
      MergeGate.requireUpgraded(context, wanted.added());
    }
    SetConfigurationRequest.Arguments change =
        SetConfigurationRequest.Arguments.newBuilder()
            .setMode(SetConfigurationRequest.Mode.COMPARE_AND_SET)
            .setServersInCurrentConf(Members.toPeers(before))
            .setServersInNewConf(Members.toPeers(after))
            .build();
    await(
        server.setConfigurationAsync(
            new SetConfigurationRequest(
                client, server.getId(), group, callIds.incrementAndGet(), change)),
        REPLACE_TIMEOUT);
  }

  /** gRPC waits up to two minutes before it tries a peer again, and an election must not. */
  void reconnectIfLongLeaderless() {
    if (info().getLeaderId() != null) {
      connectedNanos = System.nanoTime();
    } else if (System.nanoTime() - connectedNanos > RECONNECT_INTERVAL.toNanos()) {
      connectedNanos = System.nanoTime();
      for (RaftPeer peer : division.getRaftConf().getAllPeers()) {
        if (!peer.getId().equals(server.getId())) {
          server.getServerRpc().handleException(peer.getId(), new IOException("no leader"), true);
        }
      }
    }
  }

  void transferLeadership(String id) throws IOException {
    await(
        server.transferLeadershipAsync(
            new TransferLeadershipRequest(
                client,
                server.getId(),
                group,
                callIds.incrementAndGet(),
                RaftPeerId.valueOf(id),
                REQUEST_TIMEOUT.toMillis() / 2)),
        REQUEST_TIMEOUT);
  }

  @Override
  public void close() throws IOException {
    server.close();
  }

  private static Message messageOf(LogCommand command) {
    return Message.valueOf(UnsafeByteOperations.unsafeWrap(LogCommand.CODEC.encode(command)));
  }

  private CompletableFuture<RaftClientReply> send(RaftClientRequest.Type type, Message message)
      throws IOException {
    RaftClientRequest request =
        RaftClientRequest.newBuilder()
            .setClientId(client)
            .setServerId(server.getId())
            .setGroupId(group)
            .setCallId(callIds.incrementAndGet())
            .setType(type)
            .setMessage(message)
            .build();
    return server.submitClientRequestAsync(request);
  }

  private static RaftClientReply await(CompletableFuture<RaftClientReply> future, Duration timeout)
      throws IOException {
    try {
      RaftClientReply reply = future.get(timeout.toMillis(), TimeUnit.MILLISECONDS);
      if (!reply.isSuccess()) {
        throw refusalIn(reply);
      }
      return reply;
    } catch (ExecutionException e) {
      throw new IOException(Throwables.getRootCause(e).getMessage(), e);
    } catch (TimeoutException e) {
      throw new IOException("no majority answered in time", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    }
  }

  private static IOException refusalIn(RaftClientReply reply) {
    return Objects.requireNonNullElseGet(reply.getException(), () -> new IOException("refused"));
  }
}
