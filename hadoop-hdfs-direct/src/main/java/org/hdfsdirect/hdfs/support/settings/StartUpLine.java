package org.hdfsdirect.hdfs.support.settings;

import java.util.concurrent.atomic.AtomicBoolean;
import org.hdfsdirect.hdfs.support.build.BuildInfo;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one line by which a daemon's log names this build. */
public final class StartUpLine {
  private static final Logger LOG = LoggerFactory.getLogger(StartUpLine.class);
  private static final AtomicBoolean LOGGED = new AtomicBoolean();

  private StartUpLine() {}

  public static void log(boolean enabled) {
    if (!LOGGED.getAndSet(true)) {
      LOG.info(
          "Running {} on Java {}{}",
          BuildInfo.RUNNING.describe(),
          System.getProperty("java.version"),
          enabled ? "" : ", switched off by " + SettingReader.ENABLED_KEY);
    }
  }
}
