package org.hdfsdirect.hdfs.support.settings;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.conf.ReconfigurationException;
import org.apache.hadoop.thirdparty.com.google.common.base.Strings;
import org.jspecify.annotations.Nullable;

/** One daemon's {@link LiveValues}. Reading them takes no lock. */
public final class LiveSettings {
  private final Configuration conf;
  private final boolean enabled;

  /** Read at first use, so that a bad value stops a daemon where it can shut itself down. */
  private volatile @Nullable LiveValues values;

  public LiveSettings(Configuration conf) {
    this.conf = conf;
    enabled = new SettingReader(conf).enabled();
  }

  public LiveValues now() {
    LiveValues known = values;
    return known != null ? known : load();
  }

  /** False if it is switched off, or only observes. */
  public boolean heals() {
    return enabled && now().mode() == RepairMode.HEAL;
  }

  public boolean observes() {
    return enabled && !heals();
  }

  public boolean has(String key) {
    return keysBeside(List.of()).contains(key);
  }

  /** Adds our keys to those that stock can change. */
  public List<String> keysBeside(Collection<String> stocks) {
    List<String> keys = new ArrayList<>(stocks);
    if (enabled) {
      SettingReader defaults = new SettingReader(new Configuration(false));
      LiveValues.read(defaults);
      keys.addAll(defaults.keysRead());
    }
    return keys;
  }

  /**
   * Returns the value, which Hadoop then stores. A bad one changes nothing.
   *
   * @param value null for the default
   */
  public synchronized @Nullable String change(String key, @Nullable String value)
      throws ReconfigurationException {
    Configuration changed = new Configuration(conf);
    changed.set(key, Strings.nullToEmpty(value));
    try {
      set(LiveValues.read(new SettingReader(changed)));
      return value;
    } catch (IllegalArgumentException invalid) {
      throw new ReconfigurationException(key, value, conf.get(key), invalid);
    }
  }

  public synchronized void set(LiveValues next) {
    values = next;
  }

  private synchronized LiveValues load() {
    LiveValues known = values;
    if (known == null) {
      known = LiveValues.read(new SettingReader(conf));
      values = known;
    }
    return known;
  }
}
