package org.hdfsdirect.faults.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.concurrent.FutureTask;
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

  /** Until it has started, a child holds a copy of each socket of its parent, a probe's too. */
  @Test
  void aProbeDoesNotOccupyItsPortWhileProcessesAreStarted() throws Exception {
    int port = LoopbackPorts.claim(1);
    FutureTask<Void> children =
        new FutureTask<>(
            () -> {
              for (int child = 0; child < 100; child++) {
                new ProcessBuilder("true").start().waitFor();
              }
              return null;
            });
    new Thread(children).start();

    do {
      assertThat(LoopbackPorts.isFree(port)).isTrue();
    } while (!children.isDone());
    children.get();
  }

  @Test
  void aPortOnWhichAServerListensIsNotHandedOut() throws IOException {
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThat(LoopbackPorts.tryToClaim(server.getLocalPort(), 1)).isFalse();
    }
  }
}
