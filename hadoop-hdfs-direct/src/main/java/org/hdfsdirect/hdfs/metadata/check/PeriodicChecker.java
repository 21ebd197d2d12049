package org.hdfsdirect.hdfs.metadata.check;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.hadoop.util.Daemon;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a daemon's checks now and then, so that damage is met while good copies still exist. */
public final class PeriodicChecker {
  private static final Logger LOG = LoggerFactory.getLogger(PeriodicChecker.class);
  private static final Duration STOP_WAIT = Duration.ofSeconds(5);

  private final MetadataSettings settings;
  private final LiveSettings live;
  private final MetadataMetrics metrics;
  private final List<PeriodicCheck> checks = new CopyOnWriteArrayList<>();
  private @Nullable Thread thread;
  private volatile boolean stopped;

  public PeriodicChecker(MetadataSettings settings, LiveSettings live, MetadataMetrics metrics) {
    this.live = live;
    this.settings = settings;
    this.metrics = metrics;
  }

  public void add(PeriodicCheck check) {
    checks.add(check);
  }

  public synchronized void start() {
    if (thread == null && !settings.checkInterval().isZero()) {
      // A Daemon inherits the Kerberos subject, which checks need in order to ask peers.
      thread = new Daemon(this::checkUntilStopped);
      thread.setName("Metadata checker");
      thread.start();
    }
  }

  public synchronized void stop() {
    stopped = true;
    if (thread != null) {
      thread.interrupt();
      try {
        thread.join(STOP_WAIT.toMillis());
      } catch (InterruptedException interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  public void runRound(ReadPace pace) {
    for (PeriodicCheck check : checks) {
      try {
        if (!stopped) {
          check.run(pace);
        }
      } catch (IOException | RuntimeException failure) {
        if (!stopped) {
          LOG.warn("A metadata check failed, and will run again at the next round", failure);
        }
      }
    }
    metrics.countPeriodicCheck();
  }

  private void checkUntilStopped() {
    try {
      while (!stopped) {
        Thread.sleep(settings.checkInterval().toMillis());
        runRound(ReadPace.limitedTo(live.now().checkBytesPerSecond()));
      }
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
