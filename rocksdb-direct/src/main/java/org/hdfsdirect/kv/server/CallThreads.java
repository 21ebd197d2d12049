package org.hdfsdirect.kv.server;

import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.ratis.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerCallExecutorSupplier;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.jspecify.annotations.Nullable;

/**
 * Gives a call that may block a thread of its own. The frequent ones only join a queue, so they
 * stay on the network's thread: waking another costs more than they do.
 */
final class CallThreads implements ServerCallExecutorSupplier {
  private static final Set<String> NEVER_BLOCKING =
      Stream.of(KvProtocol.SUBMIT, KvProtocol.SUBMIT_IF, KvProtocol.READ, KvProtocol.TERM)
          .map(call -> call.method().getFullMethodName())
          .collect(Collectors.toUnmodifiableSet());
  private static final Executor POOL =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("kv-call-%d").build());

  @Override
  public <Q, A> @Nullable Executor getExecutor(ServerCall<Q, A> call, Metadata headers) {
    return NEVER_BLOCKING.contains(call.getMethodDescriptor().getFullMethodName()) ? null : POOL;
  }
}
