package org.hdfsdirect.kv.cli;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import org.apache.ratis.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.server.Replica;
import org.hdfsdirect.kv.server.ReplicaSettings;
import org.hdfsdirect.kv.server.Tuning;
import org.hdfsdirect.kv.store.OpenDatabases;
import org.hdfsdirect.kv.store.StoreSettings;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "server",
    showDefaultValues = true,
    description = "Run a replica. On an empty directory it first copies the store from its peers.")
@SuppressWarnings("NullAway.Init") // Picocli sets the fields.
final class ServerCommand implements Callable<Integer> {
  private static final Logger LOG = LoggerFactory.getLogger(ServerCommand.class);
  private static final int MIB_SHIFT = 20;
  private static final Duration MAX_STOPPING_TIME = Duration.ofSeconds(20);

  @Option(names = "--id", required = true, description = "The replica's name.")
  String id;

  @Option(names = "--dir", required = true, paramLabel = "DIR", description = "Its directory.")
  Path directory;

  @Option(
      names = "--peers",
      required = true,
      split = ",",
      paramLabel = "ID=HOST:PORT",
      description = "Every replica, this one included.")
  List<Member> peers;

  @Option(names = "--bind", paramLabel = "HOST", description = "The interface to listen on.")
  String bindHost = ReplicaSettings.LOOPBACK;

  @Option(names = "--cache-mib", paramLabel = "N", description = "Block cache.")
  long cacheMib = Tuning.DEFAULT.store().cacheBytes() >> MIB_SHIFT;

  @Option(names = "--snapshot-mib", paramLabel = "N", description = "Log between snapshots.")
  long snapshotMib = Tuning.DEFAULT.snapshotBytes() >> MIB_SHIFT;

  @Option(
      names = "--scrub-mib-per-second",
      paramLabel = "N",
      description = "Scrub rate; 0 for none.")
  long scrubMibPerSecond = Tuning.DEFAULT.scrubBytesPerSecond() >> MIB_SHIFT;

  @Option(
      names = "--election-timeout-ms",
      paramLabel = "N",
      description = "Silence before an election.")
  long electionTimeoutMillis = Tuning.DEFAULT.electionTimeout().toMillis();

  @Option(names = "--no-guess", description = "Never mend a block by guessing a flipped bit.")
  boolean noGuess;

  @ArgGroup(exclusive = false)
  @Nullable TlsOptions tls;

  @Override
  public Integer call() throws IOException, InterruptedException {
    ReplicaSettings settings =
        new ReplicaSettings(id, directory, peers, bindHost, TlsOptions.toTls(tls), tuning());
    checkBinding(settings);
    ExitOnError exit = ExitOnError.install();
    Replica replica = Replica.start(settings);
    exit.stopFirst(replica);
    CountDownLatch stopped = new CountDownLatch(1);
    Runtime.getRuntime()
        .addShutdownHook(new Thread(() -> stopInTime(replica, stopped), "kv-shutdown"));
    stopped.await();
    return 0;
  }

  private Tuning tuning() {
    return new Tuning(
        new StoreSettings(
            Tuning.DEFAULT.store().memtableBytes(),
            within("--cache-mib", cacheMib, 0, 1 << 20) << MIB_SHIFT,
            true,
            !noGuess),
        Duration.ofMillis(within("--election-timeout-ms", electionTimeoutMillis, 100, 60_000)),
        within("--snapshot-mib", snapshotMib, 1, 1 << 16) << MIB_SHIFT,
        within("--scrub-mib-per-second", scrubMibPerSecond, 0, 1 << 16) << MIB_SHIFT,
        Tuning.DEFAULT.scrubPause());
  }

  @SuppressWarnings("AddressSelection") // The address that the server will pick.
  private void checkBinding(ReplicaSettings settings) throws IOException {
    if (bindHost.isBlank()) {
      throw new IllegalArgumentException("--bind needs a host");
    }
    boolean local = InetAddress.getByName(bindHost).isLoopbackAddress();
    if (local && !InetAddress.getByName(settings.address().host()).isLoopbackAddress()) {
      throw new IllegalArgumentException(
          "peers cannot reach %s on %s; give --bind".formatted(settings.address(), bindHost));
    }
    if (!local && tls == null) {
      LOG.warn("Without TLS, anybody who can reach {} can read and change the store", bindHost);
    }
  }

  private static long within(String option, long value, long least, long most) {
    if (value < least || value > most) {
      throw new IllegalArgumentException(option + " must be from " + least + " to " + most);
    }
    return value;
  }

  /** All that was acknowledged is in the log, so a stop that is stuck may end as a crash does. */
  private static void stopInTime(Replica replica, CountDownLatch stopped) {
    new Thread(() -> stop(replica, stopped), "kv-stop").start();
    if (!Uninterruptibles.awaitUninterruptibly(stopped, MAX_STOPPING_TIME)) {
      LOG.warn("The replica is slow to stop, and ends without a flush");
      Thread closer = new Thread(OpenDatabases::closeAll, "kv-close");
      closer.start();
      Uninterruptibles.joinUninterruptibly(closer, MAX_STOPPING_TIME.dividedBy(4));
      Runtime.getRuntime().halt(KvCommand.FAILED);
    }
  }

  private static void stop(Replica replica, CountDownLatch stopped) {
    try {
      replica.close();
    } catch (IOException e) {
      LOG.warn("The replica did not stop cleanly", e);
    } finally {
      stopped.countDown();
    }
  }
}
