package org.hdfsdirect.kv.rpc;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.grpc.GrpcUtil;
import org.apache.ratis.thirdparty.com.google.common.base.Throwables;
import org.apache.ratis.thirdparty.io.grpc.CallOptions;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.StatusRuntimeException;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.ClientCalls;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;
import org.hdfsdirect.kv.data.Limits;
import org.jspecify.annotations.Nullable;

/** One channel to each replica, opened on first use. */
public final class Connections implements AutoCloseable {
  private final @Nullable SslContext tls;
  private final Map<Address, ManagedChannel> channels = new HashMap<>();
  private boolean closed;

  public Connections(@Nullable Tls tls) {
    this.tls = tls == null ? null : GrpcUtil.buildSslContextForClient(tls.config());
  }

  /** Makes one attempt. A failure of the transport is reported as an unavailable replica. */
  public <Q, A> A call(Address address, Call<Q, A> call, Q request, Duration timeout)
      throws Rejection {
    ManagedChannel channel = channelTo(address);
    CallOptions options =
        CallOptions.DEFAULT.withDeadlineAfter(timeout.toNanos(), TimeUnit.NANOSECONDS);
    try {
      byte[] encoded = call.request().encode(request);
      return call.decodeReply(
          ClientCalls.blockingUnaryCall(channel, call.method(), options, encoded));
    } catch (StatusRuntimeException e) {
      // Callers pace their own retries, and gRPC's pauses grow to two minutes.
      channel.resetConnectBackoff();
      Throwable cause = Throwables.getRootCause(e);
      throw Rejection.unavailable(
          String.valueOf(cause.getMessage()).lines().findFirst().orElse(""));
    }
  }

  public synchronized boolean isClosed() {
    return closed;
  }

  /** Calls that are under way fail at once. */
  @Override
  public synchronized void close() {
    closed = true;
    channels.values().forEach(ManagedChannel::shutdownNow);
  }

  private synchronized ManagedChannel channelTo(Address address) throws Rejection {
    if (closed) {
      throw Rejection.unavailable("the connection is closed");
    }
    return channels.computeIfAbsent(address, this::open);
  }

  private ManagedChannel open(Address address) {
    NettyChannelBuilder builder =
        NettyChannelBuilder.forAddress(address.host(), address.port())
            .proxyDetector(target -> null)
            .disableRetry()
            .maxInboundMessageSize(Limits.MESSAGE_BYTES);
    return (tls == null ? builder.usePlaintext() : builder.sslContext(tls)).build();
  }
}
