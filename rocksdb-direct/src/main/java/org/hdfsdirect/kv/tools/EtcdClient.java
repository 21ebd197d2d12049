package org.hdfsdirect.kv.tools;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.com.google.protobuf.Empty;
import org.apache.ratis.thirdparty.com.google.protobuf.UnknownFieldSet;
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.apache.ratis.thirdparty.io.grpc.CallOptions;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.protobuf.ProtoUtils;
import org.apache.ratis.thirdparty.io.grpc.stub.ClientCalls;
import org.hdfsdirect.kv.rpc.Address;

/** The three calls of etcd's API that the benchmark needs, on the same gRPC as our own client. */
final class EtcdClient implements YcsbTarget, AutoCloseable {
  private static final MethodDescriptor<Empty, Empty> PUT = method("KV/Put");
  private static final MethodDescriptor<Empty, Empty> RANGE = method("KV/Range");
  private static final MethodDescriptor<Empty, Empty> STATUS = method("Maintenance/Status");

  // Field numbers, from etcd's rpc.proto and kv.proto.
  private static final int KEY = 1;
  private static final int PUT_VALUE = 2;
  private static final int RANGE_END = 2;
  private static final int RANGE_LIMIT = 3;
  private static final int RANGE_PAIRS = 2;
  private static final int PAIR_VALUE = 5;
  private static final int HEADER = 1;
  private static final int HEADER_MEMBER = 2;
  private static final int STATUS_LEADER = 4;

  private final ManagedChannel channel;

  EtcdClient(Address address) {
    channel =
        NettyChannelBuilder.forAddress(address.host(), address.port())
            .proxyDetector(target -> null)
            .disableRetry()
            .directExecutor()
            .usePlaintext()
            .build();
  }

  boolean isLeader() throws IOException {
    UnknownFieldSet status = call(STATUS, UnknownFieldSet.newBuilder());
    UnknownFieldSet header =
        UnknownFieldSet.parseFrom(status.getField(HEADER).getLengthDelimitedList().get(0));
    return status
        .getField(STATUS_LEADER)
        .getVarintList()
        .equals(header.getField(HEADER_MEMBER).getVarintList());
  }

  @Override
  public void put(byte[] key, byte[] value) throws IOException {
    call(
        PUT,
        UnknownFieldSet.newBuilder().addField(KEY, field(key)).addField(PUT_VALUE, field(value)));
  }

  @Override
  public List<byte[]> read(byte[] from, int limit) throws IOException {
    UnknownFieldSet.Builder request = UnknownFieldSet.newBuilder().addField(KEY, field(from));
    if (limit > 1) {
      // An end of one zero byte is none.
      request.addField(RANGE_END, field(new byte[1])).mergeVarintField(RANGE_LIMIT, limit);
    }
    List<byte[]> values = new ArrayList<>();
    for (ByteString pair : call(RANGE, request).getField(RANGE_PAIRS).getLengthDelimitedList()) {
      values.add(
          UnknownFieldSet.parseFrom(pair)
              .getField(PAIR_VALUE)
              .getLengthDelimitedList()
              .get(0)
              .toByteArray());
    }
    return values;
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }

  private UnknownFieldSet call(
      MethodDescriptor<Empty, Empty> method, UnknownFieldSet.Builder request) throws IOException {
    CallOptions options = CallOptions.DEFAULT.withDeadlineAfter(30, TimeUnit.SECONDS);
    Empty message = Empty.newBuilder().setUnknownFields(request.build()).build();
    try {
      return ClientCalls.futureUnaryCall(channel.newCall(method, options), message)
          .get()
          .getUnknownFields();
    } catch (ExecutionException | InterruptedException e) {
      throw new IOException("etcd: " + e.getMessage(), e);
    }
  }

  private static UnknownFieldSet.Field field(byte[] bytes) {
    return UnknownFieldSet.Field.newBuilder()
        .addLengthDelimited(UnsafeByteOperations.unsafeWrap(bytes))
        .build();
  }

  private static MethodDescriptor<Empty, Empty> method(String name) {
    MethodDescriptor.Marshaller<Empty> anyFields =
        ProtoUtils.marshaller(Empty.getDefaultInstance());
    return MethodDescriptor.newBuilder(anyFields, anyFields)
        .setType(MethodDescriptor.MethodType.UNARY)
        .setFullMethodName("etcdserverpb." + name)
        .build();
  }
}
