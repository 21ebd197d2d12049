package org.hdfsdirect.bench;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class DelayingProxyTest {
  @Test
  void aRequestIsHeldBackAndItsAnswerArrivesWhole() throws IOException {
    try (DelayingProxy proxy = new DelayingProxy();
        ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        Socket caller = new Socket(new Proxy(Proxy.Type.SOCKS, proxy.address()))) {
      caller.connect(new InetSocketAddress("127.0.0.1", server.getLocalPort()));
      proxy.delayBy(Duration.ofMillis(200));
      try (Socket callee = server.accept()) {
        long startNanos = System.nanoTime();
        caller.getOutputStream().write(7);

        assertThat(callee.getInputStream().read()).isEqualTo(7);
        assertThat(Duration.ofNanos(System.nanoTime() - startNanos))
            .isGreaterThanOrEqualTo(Duration.ofMillis(200));
        callee.getOutputStream().write(new byte[] {1, 2, 3});
      }
      assertThat(caller.getInputStream().readAllBytes()).containsExactly(1, 2, 3);
    }
  }
}
