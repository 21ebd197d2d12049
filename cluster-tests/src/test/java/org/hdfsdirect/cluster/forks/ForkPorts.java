package org.hdfsdirect.cluster.forks;

import static net.bytebuddy.matcher.ElementMatchers.named;
import static net.bytebuddy.matcher.ElementMatchers.takesArguments;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.SocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.util.ArrayList;
import java.util.List;
import net.bytebuddy.asm.Advice;
import net.bytebuddy.asm.AsmVisitorWrapper;
import org.apache.hadoop.net.NetUtils;
import org.hdfsdirect.faults.cluster.LoopbackPorts;

/**
 * Gives each server of this JVM that asks for any port one that this JVM has claimed. A daemon
 * restarts on its old port, and the system would meanwhile give an ephemeral one to anybody.
 *
 * <p>The ports are used in turn, so a stopped daemon's is safe until all others have had theirs.
 */
public final class ForkPorts {
  private static final int RUN = 32;
  private static final int LIMIT = 16 * RUN;

  private static final List<Integer> PORTS = new ArrayList<>();
  private static int turn;

  private ForkPorts() {}

  /** Inlined into the JDK, which can reach this class only by its name. */
  static final class AnyPort {
    private AnyPort() {}

    @Advice.OnMethodEnter
    static void choose(@Advice.Argument(value = 0, readOnly = false) SocketAddress address)
        throws ReflectiveOperationException {
      if (address instanceof InetSocketAddress wanted && wanted.getPort() == 0) {
        Object port =
            ClassLoader.getSystemClassLoader()
                .loadClass("org.hdfsdirect.cluster.forks.ForkPorts")
                .getMethod("next")
                .invoke(null);
        address = new InetSocketAddress(wanted.getAddress(), (Integer) port);
      }
    }
  }

  /** Hadoop would listen on the port to find it, which {@link LoopbackPorts#isFree} avoids. */
  static final class FreePort {
    private FreePort() {}

    @Advice.OnMethodEnter(skipOn = Advice.OnNonDefaultValue.class)
    static int choose() throws IOException {
      return next();
    }

    @Advice.OnMethodExit
    static void give(@Advice.Enter int chosen, @Advice.Return(readOnly = false) int port) {
      port = chosen;
    }
  }

  public static synchronized int next() throws IOException {
    for (int tried = 0; tried < LIMIT; tried++) {
      if (turn == PORTS.size()) {
        int first = LoopbackPorts.claim(RUN);
        for (int port = first; port < first + RUN; port++) {
          PORTS.add(port);
        }
      }
      int port = PORTS.get(turn);
      turn = (turn + 1) % LIMIT;
      if (LoopbackPorts.isFree(port)) {
        return port;
      }
    }
    throw new BindException("all " + LIMIT + " ports of this JVM are in use");
  }

  static void install() {
    ForkSetup.rewrite(NetUtils.class, Advice.to(FreePort.class).on(named("getFreeSocketPort")));
    AsmVisitorWrapper advice =
        Advice.to(AnyPort.class)
            .on(named("bind").and(takesArguments(SocketAddress.class, int.class)));
    ForkSetup.rewrite(ServerSocket.class, advice);
    try (ServerSocketChannel channel = ServerSocketChannel.open()) {
      ForkSetup.rewrite(channel.getClass(), advice);
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
