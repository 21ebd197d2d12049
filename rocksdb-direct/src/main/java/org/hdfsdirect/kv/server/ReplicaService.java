package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Call;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Rejection;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Binds calls to their handlers, and turns what a handler throws into a {@link Rejection}. */
final class ReplicaService {
  private static final Logger LOG = LoggerFactory.getLogger(ReplicaService.class);
  private static final int MAX_CALLS_OF_A_KIND = 256;

  /** Answers one call, and may block. IllegalArgumentException says that it is invalid. */
  interface Handler<Q, A> {
    A answer(Q request) throws IOException;
  }

  /** A {@link Handler} with nothing to answer. */
  interface Action<Q> {
    void run(Q request) throws IOException;
  }

  private final ServerServiceDefinition.Builder definition =
      ServerServiceDefinition.builder(Call.SERVICE);
  private final Supplier<List<Address>> members;

  private final ReplicaContext context;
  private Consumer<String> callers = id -> {};

  /** The members, leader first, go out with each rejection. */
  ReplicaService(ReplicaContext context, Supplier<List<Address>> members) {
    this.context = context;
    this.members = members;
  }

  /** Is told the id of each replica that calls, whether or not it is answered. */
  ReplicaService noting(Consumer<String> callers) {
    this.callers = callers;
    return this;
  }

  <Q, A> ReplicaService on(Call<Q, A> call, Handler<Q, A> handler) {
    return later(call, request -> CompletableFuture.completedFuture(handler.answer(request)));
  }

  /** For a call that holds no thread while it waits. */
  @SuppressWarnings("FutureReturnValueIgnored") // Every failure has become a reply by then.
  <Q, A> ReplicaService later(Call<Q, A> call, Handler<Q, CompletableFuture<A>> handler) {
    Semaphore slots = new Semaphore(MAX_CALLS_OF_A_KIND);
    definition.addMethod(
        call.method(),
        (serverCall, headers) ->
            ServerCalls.<byte[], byte[]>asyncUnaryCall(
                    (request, replies) ->
                        refusal(call.audience(), headers)
                            .map(
                                reason ->
                                    CompletableFuture.completedFuture(
                                        Call.encodeRejection(Rejection.unavailable(reason))))
                            .orElseGet(() -> replyIfRoom(slots, call, handler, request))
                            .thenAccept(
                                reply -> {
                                  replies.onNext(reply);
                                  replies.onCompleted();
                                }))
                .startCall(serverCall, headers));
    return this;
  }

  /** For a call whose answer is only that it has been done. */
  <Q> ReplicaService run(Call<Q, KvProtocol.Nothing> call, Action<Q> action) {
    return on(
        call,
        request -> {
          action.run(request);
          return KvProtocol.Nothing.INSTANCE;
        });
  }

  ServerServiceDefinition build() {
    return definition.build();
  }

  /** A stranger is not told the members, or it would take them for its own. */
  private Optional<String> refusal(Call.Audience audience, Metadata headers) {
    String meant = headers.get(Call.STORE_HEADER);
    UUID own = context.directory().charter().storeId();
    String caller = headers.get(Call.REPLICA_HEADER);
    if (context.partition().blocks(caller)) {
      return Optional.of("cut off");
    }
    Optional.ofNullable(caller).ifPresent(callers);
    if (audience == Call.Audience.ANYONE
        || (meant == null
            ? audience == Call.Audience.CLIENTS
            : own != null && meant.equals(own.toString()))) {
      return Optional.empty();
    }
    return Optional.of(
        own == null ? "it has not joined a store yet" : "it belongs to another store, " + own);
  }

  private <Q, A> CompletableFuture<byte[]> replyIfRoom(
      Semaphore slots, Call<Q, A> call, Handler<Q, CompletableFuture<A>> handler, byte[] request) {
    if (!slots.tryAcquire()) {
      return CompletableFuture.completedFuture(
          reject(Rejection.Kind.UNAVAILABLE, "busy with " + MAX_CALLS_OF_A_KIND + " calls", null));
    }
    CompletableFuture<A> answer;
    try {
      answer = handler.answer(call.request().decode(request));
    } catch (IOException | RuntimeException | Error e) {
      answer = CompletableFuture.failedFuture(e);
    }
    return answer
        .thenApply(call::encodeAnswer)
        .handle(
            (reply, failure) -> {
              slots.release();
              return failure == null
                  ? reply
                  : rejectionFor(call, Objects.requireNonNullElse(failure.getCause(), failure));
            });
  }

  private byte[] rejectionFor(Call<?, ?> call, Throwable failure) {
    if (failure instanceof Rejection e) {
      return reject(e.kind(), e.getMessage(), e.damaged().orElse(null));
    }
    if (failure instanceof IllegalArgumentException) {
      return reject(Rejection.Kind.INVALID, failure.getMessage(), null);
    }
    if (failure instanceof IOException) {
      return reject(Rejection.Kind.UNAVAILABLE, failure.getMessage(), null);
    }
    LOG.warn("{} failed", call.method().getFullMethodName(), failure);
    if (failure instanceof Error) {
      // A future would swallow it.
      Thread thread = Thread.currentThread();
      thread.getUncaughtExceptionHandler().uncaughtException(thread, failure);
    }
    return reject(Rejection.Kind.UNAVAILABLE, failure.toString(), null);
  }

  private byte[] reject(Rejection.Kind kind, @Nullable String message, @Nullable KeyRange damaged) {
    return Call.encodeRejection(
        new Rejection(kind, Rejection.brief(message), damaged, members.get()));
  }
}
