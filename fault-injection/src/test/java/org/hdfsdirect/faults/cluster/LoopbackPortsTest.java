package org.hdfsdirect.faults.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import org.junit.jupiter.api.Test;

class LoopbackPortsTest {
  @Test
  void aClaimedPortIsForItsOwnerAloneThoughNothingListens() throws IOException {
    int first = LoopbackPorts.claim(3);

    assertThat(LoopbackPorts.tryToClaim(first + 2, 1)).isFalse();
    try (ServerSocket owner = new ServerSocket(first + 2, 1, InetAddress.getLoopbackAddress())) {
      assertThat(owner.isBound()).isTrue();
    }
  }

  @Test
  void aPortOnWhichAServerListensIsNotHandedOut() throws IOException {
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThat(LoopbackPorts.tryToClaim(server.getLocalPort(), 1)).isFalse();
    }
  }
}
