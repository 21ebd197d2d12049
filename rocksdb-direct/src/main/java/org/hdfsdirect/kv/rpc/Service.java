package org.hdfsdirect.kv.rpc;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.store.FencedException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Binds calls to their handlers, and turns what a handler throws into a {@link Rejection}. */
public final class Service {
  private static final Logger LOG = LoggerFactory.getLogger(Service.class);
  private static final int MAX_CALLS_OF_A_KIND = 256;

  /** Answers one call, and may block. IllegalArgumentException says that it is invalid. */
  public interface Handler<Q, A> {
    A answer(Q request) throws IOException;
  }

  private final ServerServiceDefinition.Builder definition =
      ServerServiceDefinition.builder(Call.SERVICE);
  private final Supplier<List<Address>> members;

  /** The members, leader first, go out with each rejection. */
  public Service(Supplier<List<Address>> members) {
    this.members = members;
  }

  public <Q, A> Service on(Call<Q, A> call, Handler<Q, A> handler) {
    Semaphore slots = new Semaphore(MAX_CALLS_OF_A_KIND);
    definition.addMethod(
        call.method(),
        ServerCalls.asyncUnaryCall(
            (request, replies) -> {
              replies.onNext(replyIfRoom(slots, call, handler, request));
              replies.onCompleted();
            }));
    return this;
  }

  public ServerServiceDefinition build() {
    return definition.build();
  }

  private <Q, A> byte[] replyIfRoom(
      Semaphore slots, Call<Q, A> call, Handler<Q, A> handler, byte[] request) {
    if (!slots.tryAcquire()) {
      return reject(
          Rejection.Kind.UNAVAILABLE, "busy with " + MAX_CALLS_OF_A_KIND + " calls", null);
    }
    try {
      return call.encodeAnswer(handler.answer(call.request().decode(request)));
    } catch (FencedException e) {
      return reject(Rejection.Kind.DAMAGED, e.getMessage(), e.range());
    } catch (IllegalArgumentException e) {
      return reject(Rejection.Kind.INVALID, e.getMessage(), null);
    } catch (IOException e) {
      return reject(Rejection.Kind.UNAVAILABLE, e.getMessage(), null);
    } catch (RuntimeException e) {
      LOG.warn("{} failed", call.method().getFullMethodName(), e);
      return reject(Rejection.Kind.UNAVAILABLE, e.toString(), null);
    } finally {
      slots.release();
    }
  }

  private byte[] reject(Rejection.Kind kind, @Nullable String message, @Nullable KeyRange damaged) {
    return Call.encodeRejection(
        new Rejection(kind, String.valueOf(message), damaged, members.get()));
  }
}
