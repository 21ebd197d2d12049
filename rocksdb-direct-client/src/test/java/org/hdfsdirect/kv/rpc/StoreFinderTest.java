package org.hdfsdirect.kv.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import org.apache.ratis.thirdparty.io.grpc.Server;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyServerBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.hdfsdirect.kv.data.RangeSet;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class StoreFinderTest {
  private static final byte[] SILENCE = Call.encodeRejection(Rejection.unavailable("restarting"));

  private final List<Server> servers = new ArrayList<>();

  @AfterEach
  void stop() {
    servers.forEach(Server::shutdownNow);
  }

  @Test
  void aStrayStoreDoesNotWinWhileAReplicaThatHasAnsweredIsAway() throws IOException {
    UUID meant = UUID.randomUUID();
    CompletableFuture<Void> away = new CompletableFuture<>();
    Address early =
        replica(
            call -> {
              // The third call shows that the finder has taken in the second answer.
              if (call == 3) {
                away.complete(null);
              }
              return call == 1 ? reportOf(meant) : SILENCE;
            });
    Address stray = replica(call -> away.thenApply(any -> reportOf(new UUID(0, 0))).join());
    Address late =
        replica(call -> away.thenApply(any -> call < 4 ? SILENCE : reportOf(meant)).join());

    try (Connections connections = new Connections(null)) {
      StoreFinder finder = new StoreFinder(connections, List.of(early, stray, late));

      assertThat(finder.find(Duration.ofMinutes(1)).storeId()).isEqualTo(meant);
    }
  }

  private Address replica(IntFunction<byte[]> replyToCall) throws IOException {
    AtomicInteger calls = new AtomicInteger();
    ServerServiceDefinition service =
        ServerServiceDefinition.builder(Call.SERVICE)
            .addMethod(
                KvProtocol.REPORT.method(),
                ServerCalls.asyncUnaryCall(
                    (request, replies) -> {
                      replies.onNext(replyToCall.apply(calls.incrementAndGet()));
                      replies.onCompleted();
                    }))
            .build();
    Server server =
        NettyServerBuilder.forAddress(new InetSocketAddress("127.0.0.1", 0))
            .addService(service)
            .build();
    servers.add(server.start());
    return new Address("127.0.0.1", server.getPort());
  }

  private static byte[] reportOf(UUID store) {
    ReplicaStatus status =
        new ReplicaStatus("a", "follower", "", 1, 1, List.of(), 0, RangeSet.EMPTY, List.of());
    return KvProtocol.REPORT.encodeAnswer(
        new ReplicaReport(status, new StoreCharter(store, "", List.of()), "", 1));
  }
}
