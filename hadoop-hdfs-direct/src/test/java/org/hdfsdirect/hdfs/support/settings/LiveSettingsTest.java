package org.hdfsdirect.hdfs.support.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.LocalTime;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.support.threads.Budget;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LiveSettingsTest {
  private final Configuration conf = new Configuration(false);

  @ParameterizedTest
  @CsvSource({
    "dfs.direct.mode, watch",
    "dfs.direct.guess.enabled, 1",
    "dfs.direct.heal.bytes-per-second, 0",
    "dfs.direct.scrub.hours, 22-6",
    "dfs.direct.scrub.hours, 25:00-06:00",
    "dfs.direct.scrub.hours, 01:60-06:00"
  })
  void aBadValueIsRefusedByNameAndTheOldOneStays(String key, String value) {
    LiveSettings live = new LiveSettings(conf);
    LiveValues before = live.now();

    assertThatThrownBy(() -> live.change(key, value))
        .cause()
        .hasMessageStartingWith(key + " is \"" + value + "\", but must be ");
    assertThat(live.now()).isSameAs(before);
  }

  @Test
  void aKeyThatIsRemovedGoesBackToItsDefault() throws Exception {
    conf.set("dfs.direct.mode", " Observe ");
    LiveSettings live = new LiveSettings(conf);
    assertThat(live.observes()).isTrue();

    live.change("dfs.direct.mode", null);

    assertThat(live.heals()).isTrue();
  }

  @Test
  void aDaemonThatIsSwitchedOffHasOnlyStocksKeys() {
    assertThat(new LiveSettings(conf).keysBeside(List.of("stock")))
        .contains("stock", "dfs.direct.mode")
        .doesNotContain("dfs.direct.enabled");
    conf.set("dfs.direct.enabled", "false");
    assertThat(new LiveSettings(conf).keysBeside(List.of("stock"))).containsExactly("stock");
  }

  @Test
  void nobodyIsAReaderUnlessNamed() {
    UserGroupInformation user =
        UserGroupInformation.createUserForTesting("ann", new String[] {"ops"});
    assertThat(new LiveSettings(conf).now().readers().isUserAllowed(user)).isFalse();
    conf.set("dfs.direct.status.readers", " ops");
    assertThat(new LiveSettings(conf).now().readers().isUserAllowed(user)).isTrue();
    conf.set("dfs.direct.status.readers", "ops");
    assertThat(new LiveSettings(conf).now().readers().isUserAllowed(user)).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "22:00-6:00, 22:00, true",
    "22:00-6:00, 05:59, true",
    "22:00-6:00, 06:00, false",
    "9:00-17:00, 08:59, false",
    "9:00-17:00, 12:00, true",
    "18:00-24:00, 23:59, true",
    "18:00-24:00, 00:00, false",
    "00:00-24:00, 13:00, true"
  })
  void hoursMayRunOverMidnight(String hours, LocalTime time, boolean within) {
    assertThat(DailyHours.parse(hours).contains(time)).isEqualTo(within);
    assertThat(DailyHours.parse(DailyHours.parse(hours).toString()))
        .isEqualTo(DailyHours.parse(hours));
  }

  @Test
  void aNewRateCountsFromTheNextSpending() {
    AtomicLong rate = new AtomicLong(1000);
    Budget budget = new Budget(rate::get);
    long first = budget.spend(1000, 1_000_000_000_000L);
    rate.set(4000);
    assertThat(budget.spend(1000, first) - first).isEqualTo(250_000_000);
  }
}
