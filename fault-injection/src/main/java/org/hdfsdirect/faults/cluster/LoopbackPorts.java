package org.hdfsdirect.faults.cluster;

import java.io.IOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Hands out TCP ports for servers that start later, or stop and come back. Such a port looks free
 * meanwhile, so this process claims it against others like it by holding the same UDP port.
 */
public final class LoopbackPorts {
  // Below the ephemeral range, where an outgoing connection could take a stopped server's port.
  // Above those that Hadoop's MiniQJMHACluster picks without a claim.
  private static final int LOWEST = 14_100;
  private static final int HIGHEST = 32_000;
  private static final int ATTEMPTS = 100;

  private static final List<DatagramSocket> CLAIMS = new ArrayList<>();

  private LoopbackPorts() {}

  /** Returns the first of so many ports in a row. They stay claimed until the process ends. */
  public static synchronized int claim(int count) throws IOException {
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      int first = ThreadLocalRandom.current().nextInt(LOWEST, HIGHEST);
      if (tryToClaim(first, count)) {
        return first;
      }
    }
    throw new BindException("found no run of free ports on " + Topology.HOST);
  }

  /** Whether a server could listen on this port now. */
  public static boolean isFree(int port) throws IOException {
    // It must not listen: a child process that is just starting would keep it open for a while.
    try (Socket probe = new Socket()) {
      probe.setReuseAddress(true);
      probe.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
      return true;
    } catch (BindException taken) {
      return false;
    }
  }

  static synchronized boolean tryToClaim(int first, int count) throws IOException {
    List<DatagramSocket> claimed = new ArrayList<>();
    try {
      for (int port = first; port < first + count; port++) {
        claimed.add(new DatagramSocket(port, InetAddress.getLoopbackAddress()));
        if (!isFree(port)) {
          throw new BindException("a server listens on port " + port);
        }
      }
    } catch (BindException taken) {
      claimed.forEach(DatagramSocket::close);
      return false;
    }
    CLAIMS.addAll(claimed);
    return true;
  }
}
