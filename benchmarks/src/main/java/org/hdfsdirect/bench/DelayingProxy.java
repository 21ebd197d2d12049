package org.hdfsdirect.bench;

import java.io.Closeable;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import org.apache.hadoop.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * A SOCKS 5 proxy between loopback ports. It holds back what the connecting side sends, one read at
 * a time, so it suits requests and answers, and not streams.
 */
final class DelayingProxy implements Closeable {
  private static final int SOCKS_5 = 5;
  private static final int CONNECT = 1;
  private static final int IPV4 = 1;
  private static final byte[] NO_AUTHENTICATION = {SOCKS_5, 0};
  private static final byte[] CONNECTED = {SOCKS_5, 0, 0, IPV4, 0, 0, 0, 0, 0, 0};
  private static final byte[] NOT_ALLOWED = {SOCKS_5, 2, 0, IPV4, 0, 0, 0, 0, 0, 0};
  private static final int BUFFER_BYTES = 128 * 1024;

  private final ServerSocketChannel listener;
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final LongAdder delayedRequests = new LongAdder();
  private volatile long delayNanos;

  DelayingProxy() throws IOException {
    listener =
        ServerSocketChannel.open().bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    threads.execute(this::acceptAll);
  }

  InetSocketAddress address() throws IOException {
    return (InetSocketAddress) listener.getLocalAddress();
  }

  void delayBy(Duration roundTrip) {
    delayNanos = roundTrip.toNanos();
  }

  long delayedRequests() {
    return delayedRequests.sum();
  }

  /** An interrupt closes the channel that a thread waits on. */
  @Override
  public void close() throws IOException {
    threads.shutdownNow();
    listener.close();
  }

  private void acceptAll() {
    try {
      while (true) {
        SocketChannel caller = listener.accept();
        threads.execute(() -> serve(caller));
      }
    } catch (IOException | RejectedExecutionException closed) {
      // That is how it ends.
    }
  }

  private void serve(SocketChannel caller) {
    try (caller) {
      InetSocketAddress wanted = negotiate(caller.socket());
      if (wanted == null || !wanted.getAddress().isLoopbackAddress()) {
        caller.write(ByteBuffer.wrap(NOT_ALLOWED));
        return;
      }
      try (SocketChannel callee = SocketChannel.open(wanted)) {
        caller.setOption(StandardSocketOptions.TCP_NODELAY, true);
        callee.setOption(StandardSocketOptions.TCP_NODELAY, true);
        caller.write(ByteBuffer.wrap(CONNECTED));
        threads.execute(() -> pass(caller, callee, true));
        pass(callee, caller, false);
      }
    } catch (IOException | RejectedExecutionException gone) {
      // The caller sees its connection closed, as it would without a proxy.
    }
  }

  /** Returns null for anything but a connection to an IPv4 address. */
  private static @Nullable InetSocketAddress negotiate(Socket caller) throws IOException {
    DataInputStream in = new DataInputStream(caller.getInputStream());
    in.skipNBytes(1);
    in.skipNBytes(in.readUnsignedByte());
    caller.getOutputStream().write(NO_AUTHENTICATION);
    if (!Arrays.equals(in.readNBytes(4), new byte[] {SOCKS_5, CONNECT, 0, IPV4})) {
      return null;
    }
    return new InetSocketAddress(
        InetAddress.getByAddress(in.readNBytes(4)), in.readUnsignedShort());
  }

  private void pass(SocketChannel from, SocketChannel to, boolean delayed) {
    ByteBuffer buffer = ByteBuffer.allocate(BUFFER_BYTES);
    try {
      while (from.read(buffer.clear()) >= 0) {
        long heldNanos = delayed ? delayNanos : 0;
        long dueNanos = System.nanoTime() + heldNanos;
        delayedRequests.add(Long.signum(heldNanos));
        while (dueNanos - System.nanoTime() > 0) {
          LockSupport.parkNanos(dueNanos - System.nanoTime());
        }
        to.write(buffer.flip());
      }
      to.shutdownOutput();
    } catch (IOException gone) {
      IOUtils.cleanupWithLogger(null, from, to);
    }
  }
}
