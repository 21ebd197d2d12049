package org.hdfsdirect.kv.rpc;

import java.util.concurrent.CompletableFuture;
import org.apache.ratis.thirdparty.com.google.common.base.Throwables;
import org.apache.ratis.thirdparty.io.grpc.ClientCall;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.Status;

/** One attempt at a call. It completes on the network's thread, so what follows must not block. */
final class PendingReply<A> extends CompletableFuture<A> {

  private final ClientCall<byte[], byte[]> attempt;
  private final Call<?, A> call;

  PendingReply(ClientCall<byte[], byte[]> attempt, Call<?, A> call) {

    this.attempt = attempt;
    this.call = call;
  }

  void start(Metadata headers, byte[] request) {
    attempt.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(byte[] reply) {
            try {
              complete(call.decodeReply(reply));
            } catch (Rejection | RuntimeException | Error e) {
              completeExceptionally(e);
            }
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            if (!isDone()) {
              completeExceptionally(Rejection.unavailable(reasonFor(status)));
            }
          }
        },
        headers);
    attempt.request(1);
    attempt.sendMessage(request);
    attempt.halfClose();
  }

  @Override
  public boolean cancel(boolean mayInterrupt) {
    boolean cancelled = super.cancel(mayInterrupt);
    if (cancelled) {
      attempt.cancel("no longer wanted", null);
    }
    return cancelled;
  }

  private static String reasonFor(Status status) {
    if (status.getCode() == Status.Code.DEADLINE_EXCEEDED) {
      return "no answer in time";
    }
    return status.getCode() == Status.Code.UNIMPLEMENTED
        ? Rejection.UNKNOWN_CALL
        : Rejection.brief(Throwables.getRootCause(status.asException()).getMessage());
  }
}
