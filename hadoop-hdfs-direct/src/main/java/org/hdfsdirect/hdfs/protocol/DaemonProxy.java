package org.hdfsdirect.hdfs.protocol;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import javax.net.SocketFactory;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CommonConfigurationKeys;
import org.apache.hadoop.fs.CommonConfigurationKeysPublic;
import org.apache.hadoop.io.retry.RetryPolicies;
import org.apache.hadoop.ipc.ProtobufRpcEngine2;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.net.StandardSocketFactory;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Our one RPC client. It soon gives up, so that a dead daemon holds nobody up, and can be kept for
 * good: it logs in again when a Kerberos ticket runs out, and follows a name that moves.
 */
public final class DaemonProxy<P> implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(DaemonProxy.class);

  private final Class<P> protocol;
  private final UserGroupInformation user;
  private final Configuration conf;
  private final int timeoutMillis;
  private final SocketFactory sockets;
  private Route<P> route;
  private boolean closed;

  private record Route<P>(InetSocketAddress address, P proxy) {}

  private DaemonProxy(
      Class<P> protocol,
      InetSocketAddress address,
      UserGroupInformation user,
      Configuration base,
      Duration timeout)
      throws IOException {
    this.protocol = protocol;
    this.user = user;
    timeoutMillis = (int) timeout.toMillis();
    conf = new Configuration(base);
    conf.setInt(
        CommonConfigurationKeysPublic.IPC_CLIENT_CONNECT_MAX_RETRIES_ON_SOCKET_TIMEOUTS_KEY, 0);
    // On this retry Hadoop logs in again, which gets past a rolled key or a renewed ticket cache.
    conf.setInt(CommonConfigurationKeys.IPC_CLIENT_CONNECT_MAX_RETRIES_ON_SASL_KEY, 1);
    RPC.setProtocolEngine(conf, protocol, ProtobufRpcEngine2.class);
    SocketFactory configured = NetUtils.getDefaultSocketFactory(conf);
    if (configured.getClass() == StandardSocketFactory.class) {
      conf.setInt(CommonConfigurationKeysPublic.IPC_CLIENT_CONNECT_TIMEOUT_KEY, timeoutMillis);
      sockets = new OwnSockets(timeoutMillis);
    } else {
      sockets = configured;
    }
    route = routeTo(address);
  }

  /** Connects at the first call. The address need not resolve before that. */
  public static <P> DaemonProxy<P> to(
      Class<P> protocol,
      InetSocketAddress address,
      UserGroupInformation user,
      Configuration base,
      Duration timeout)
      throws IOException {
    return new DaemonProxy<>(protocol, address, user, base, timeout);
  }

  /** Every call of ours may be repeated. */
  public <T> T call(Call<P, T> call) throws IOException {
    renewTicket();
    Route<P> tried = route();
    try {
      return callOnce(call, tried);
    } catch (RemoteException answered) {
      throw answered;
    } catch (IOException failure) {
      // Hadoop keeps idle connections, and learns only by using one that its daemon has restarted.
      if (!follow(tried) && !(failure instanceof EOFException)) {
        throw failure;
      }
      return callOnce(call, route());
    }
  }

  @Override
  public void close() {
    Route<P> last;
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = true;
      last = route;
    }
    RPC.stopProxy(last.proxy());
  }

  /** Ahead of the call, since Hadoop's retry first sleeps for up to five seconds. */
  private void renewTicket() {
    try {
      Objects.requireNonNullElse(user.getRealUser(), user).checkTGTAndReloginFromKeytab();
    } catch (IOException noKdc) {
      LOG.debug("Cannot log in again; an open connection needs no ticket", noKdc);
    }
  }

  /** Looks the name up again, and returns whether there is now another address to try. */
  private boolean follow(Route<P> failed) throws IOException {
    InetSocketAddress now =
        NetUtils.createSocketAddrForHost(
            failed.address().getHostString(), failed.address().getPort());
    if (now.isUnresolved() || now.equals(failed.address())) {
      return false;
    }
    synchronized (this) {
      if (closed || !route.address().equals(failed.address())) {
        return !closed;
      }
      route = routeTo(now);
    }
    RPC.stopProxy(failed.proxy());
    return true;
  }

  private synchronized Route<P> route() {
    return route;
  }

  private Route<P> routeTo(InetSocketAddress address) throws IOException {
    return new Route<>(
        address,
        RPC.getProtocolProxy(
                protocol,
                RPC.getProtocolVersion(protocol),
                address,
                user,
                conf,
                sockets,
                timeoutMillis,
                RetryPolicies.TRY_ONCE_THEN_FAIL)
            .getProxy());
  }

  private <T> T callOnce(Call<P, T> call, Route<P> over) throws IOException {
    try {
      return call.on(over.proxy());
    } catch (ServiceException failure) {
      throw failure.getCause() instanceof IOException cause ? cause : new IOException(failure);
    }
  }

  /** One remote call. */
  public interface Call<P, T> {
    T on(P daemon) throws ServiceException;
  }

  /**
   * Hadoop shares one client, with its time-out for connecting, among all socket factories that are
   * equal. This one keeps our time-outs and stock's apart.
   */
  private static final class OwnSockets extends StandardSocketFactory {
    private final int timeoutMillis;

    OwnSockets(int timeoutMillis) {
      this.timeoutMillis = timeoutMillis;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof OwnSockets same && same.timeoutMillis == timeoutMillis;
    }

    @Override
    public int hashCode() {
      return timeoutMillis;
    }
  }
}
