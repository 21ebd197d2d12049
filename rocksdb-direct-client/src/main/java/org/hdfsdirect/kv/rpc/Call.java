package org.hdfsdirect.kv.rpc;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import org.apache.ratis.thirdparty.io.grpc.KnownLength;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.hdfsdirect.kv.data.Codec;

/** One gRPC method. A reply is a zero and the answer, or a one and a {@link Rejection}. */
public record Call<Q, A>(
    MethodDescriptor<byte[], byte[]> method, Audience audience, Codec<Q> request, Codec<A> answer) {
  public static final String SERVICE = "hdfsdirect.kv.v1.Replica";

  /** The store that the caller means. */
  public static final Metadata.Key<String> STORE_HEADER =
      Metadata.Key.of("direct-store", Metadata.ASCII_STRING_MARSHALLER);

  /** The caller's id, if it is a replica. */
  public static final Metadata.Key<String> REPLICA_HEADER =
      Metadata.Key.of("direct-replica", Metadata.ASCII_STRING_MARSHALLER);

  /** Whom a replica answers. */
  public enum Audience {
    /** Whatever store they mean, so that they can find out their mistake. */
    ANYONE,
    /** Those that name its store, or none, as the clients of the first release do. */
    CLIENTS,
    /** Only those that name its store. */
    ITS_STORE
  }

  private static final int ANSWERED = 0;
  private static final int REJECTED = 1;

  static <Q, A> Call<Q, A> named(
      String name, Audience audience, Codec<Q> request, Codec<A> answer) {
    return new Call<>(
        MethodDescriptor.newBuilder(new Verbatim(), new Verbatim())
            .setType(MethodDescriptor.MethodType.UNARY)
            .setFullMethodName(MethodDescriptor.generateFullMethodName(SERVICE, name))
            .build(),
        audience,
        request,
        answer);
  }

  public byte[] encodeAnswer(A value) {
    return tagged(ANSWERED, answer).encode(value);
  }

  public static byte[] encodeRejection(Rejection rejection) {
    return tagged(REJECTED, Rejection.CODEC).encode(rejection);
  }

  A decodeReply(byte[] reply) throws Rejection {
    if (reply.length > 0 && reply[0] == REJECTED) {
      throw tagged(REJECTED, Rejection.CODEC).decode(reply);
    }
    return tagged(ANSWERED, answer).decode(reply);
  }

  private static <T> Codec<T> tagged(int tag, Codec<T> codec) {
    return new Codec<>(
        (out, value) -> out.tag(tag).value(codec, value),
        in -> {
          if (in.tag() != tag) {
            throw new IllegalArgumentException("the reply is of an unknown kind");
          }
          return in.value(codec);
        });
  }

  private static final class Verbatim implements MethodDescriptor.Marshaller<byte[]> {
    @Override
    public InputStream stream(byte[] message) {
      return new ByteArrayInputStream(message);
    }

    @Override
    public byte[] parse(InputStream message) {
      try {
        // Without a size, each message would cost a buffer of 8 KiB.
        return message instanceof KnownLength
            ? message.readNBytes(message.available())
            : message.readAllBytes();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
