package org.hdfsdirect.faults.cluster;

import java.io.IOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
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

  static synchronized boolean tryToClaim(int first, int count) throws IOException {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    List<DatagramSocket> claimed = new ArrayList<>();
    try {
      for (int port = first; port < first + count; port++) {
        // The claim comes first, or the probe could get in the way of the port's owner.
        claimed.add(new DatagramSocket(port, loopback));
        new ServerSocket(port, 1, loopback).close();
      }
    } catch (BindException taken) {
      claimed.forEach(DatagramSocket::close);
      return false;
    }
    CLAIMS.addAll(claimed);
    return true;
  }
}
