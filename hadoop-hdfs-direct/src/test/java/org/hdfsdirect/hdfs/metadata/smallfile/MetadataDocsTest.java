package org.hdfsdirect.hdfs.metadata.smallfile;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.hdfsdirect.hdfs.metadata.check.MetadataMetrics;
import org.hdfsdirect.hdfs.metadata.check.MetadataSettings;
import org.hdfsdirect.hdfs.support.settings.SettingReader;
import org.junit.jupiter.api.Test;

class MetadataDocsTest {
  @Test
  void everySettingMetricAndVerdictIsDocumented() throws IOException {
    SettingReader reader = new SettingReader(new Configuration(false));
    MetadataSettings.read(reader);
    List<String> names = new ArrayList<>(reader.keysRead());
    MetricsCollectorImpl collector = new MetricsCollectorImpl();
    new MetadataMetrics().getMetrics(collector, true);
    ((org.apache.hadoop.metrics2.MetricsRecord) collector.getRecords().get(0))
        .metrics()
        .forEach(metric -> names.add(metric.name()));
    Arrays.stream(SmallFileVerdict.values()).forEach(row -> names.add(row.name()));
    Arrays.stream(DirectoryVerdict.values()).forEach(row -> names.add(row.name()));
    String page =
        Files.readString(Path.of(System.getProperty("repository.root"), "docs/metadata.md"))
            + Files.readString(Path.of(System.getProperty("repository.root"), "docs/settings.md"))
            + Files.readString(Path.of(System.getProperty("repository.root"), "docs/metrics.md"));
    assertThat(names).allSatisfy(name -> assertThat(page).contains("`" + name + "`"));
  }
}
