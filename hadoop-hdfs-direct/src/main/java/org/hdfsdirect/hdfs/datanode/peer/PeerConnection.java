package org.hdfsdirect.hdfs.datanode.peer;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;

/** One connection to a peer, past SASL, on which each answer has a deadline. */
final class PeerConnection implements Closeable {
  private static final int IN_BUFFER_BYTES = 32 * 1024;
  private static final int OUT_BUFFER_BYTES = 1024;

  private final Peer peer;
  private final DaemonClock clock;
  private final DataInputStream in;
  private final DataOutputStream out;
  private long deadlineNanos;

  PeerConnection(Peer peer, DaemonClock clock) throws IOException {
    this.peer = peer;
    this.clock = clock;
    in =
        new DataInputStream(
            new BufferedInputStream(new Hurried(peer.getInputStream()), IN_BUFFER_BYTES));
    out = new DataOutputStream(new BufferedOutputStream(peer.getOutputStream(), OUT_BUFFER_BYTES));
  }

  void awaitAnswerFor(Duration timeout) {
    deadlineNanos = clock.nanos() + timeout.toNanos();
  }

  DataInputStream in() {
    return in;
  }

  DataOutputStream out() {
    return out;
  }

  @Override
  public void close() {
    IOUtils.cleanupWithLogger(null, peer);
  }

  /** A socket's time-out is per read, which a peer that trickles would never trip. */
  private final class Hurried extends FilterInputStream {
    Hurried(InputStream source) {
      super(source);
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      long leftMillis = TimeUnit.NANOSECONDS.toMillis(deadlineNanos - clock.nanos());
      if (leftMillis <= 0) {
        throw new SocketTimeoutException("No whole answer from " + peer + " in time");
      }
      peer.setReadTimeout((int) leftMillis);
      return super.read(into, offset, length);
    }

    @Override
    public int available() {
      return 0;
    }
  }
}
