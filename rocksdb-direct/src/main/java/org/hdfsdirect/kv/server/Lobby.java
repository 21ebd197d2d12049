package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.function.Supplier;
import org.apache.ratis.grpc.GrpcUtil;
import org.apache.ratis.thirdparty.com.google.common.base.Throwables;
import org.apache.ratis.thirdparty.io.grpc.Server;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyServerBuilder;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.rpc.Call;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.ReplicaReport;
import org.hdfsdirect.kv.rpc.Tls;

/** Holds a replica's port while Ratis is not running: it says why, and lends its log to peers. */
final class Lobby implements AutoCloseable {
  private final Server server;

  @SuppressWarnings("AddressSelection") // The same address that Ratis picks for this host.
  Lobby(ReplicaContext context, Supplier<ReplicaReport> report, Recovery recovery)
      throws IOException {
    ReplicaSettings settings = context.settings();
    ReplicaService service =
        new ReplicaService(context, List::of)
            .noting(recovery.founding()::calledBy)
            .on(KvProtocol.STATUS, nothing -> report.get().status())
            .on(KvProtocol.REPORT, rangeBytes -> report.get())
            .on(KvProtocol.LAST_TAG, nothing -> (long) LogCommand.LAST_TAG)
            .on(KvProtocol.FETCH_LOG, context::answer);
    for (Call<?, ?> call :
        List.of(
            KvProtocol.SUBMIT,
            KvProtocol.SUBMIT_IF,
            KvProtocol.READ_SNAPSHOT,
            KvProtocol.HOLD_SNAPSHOT,
            KvProtocol.CHANGE_MEMBERS,
            KvProtocol.READ,
            KvProtocol.READ_AFTER,
            KvProtocol.SCRUB,
            KvProtocol.REPLACE,
            KvProtocol.FETCH_PATCH,
            KvProtocol.OPEN_EXPORT)) {
      refuse(service, call, recovery::activity);
    }
    InetSocketAddress address =
        new InetSocketAddress(settings.bindHost(), settings.address().port());
    NettyServerBuilder builder =
        NettyServerBuilder.forAddress(address)
            .maxInboundMessageSize(Limits.MESSAGE_BYTES)
            .addService(service.build());
    Tls tls = settings.tls();
    if (tls != null) {
      builder.sslContext(GrpcUtil.buildSslContextForServer(tls.config()));
    }
    try {
      server = builder.build().start();
    } catch (IOException e) {
      throw new IOException(
          "cannot listen on " + address + ": " + Throwables.getRootCause(e).getMessage(), e);
    }
  }

  @Override
  public void close() {
    try {
      server.shutdownNow().awaitTermination();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Leaves out the obstacle, which may itself quote a peer's refusal. */
  private static <Q, A> void refuse(
      ReplicaService service, Call<Q, A> call, Supplier<String> activity) {
    service.on(
        call,
        request -> {
          throw new IOException("out: " + activity.get());
        });
  }
}
