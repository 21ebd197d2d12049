package org.hdfsdirect.hdfs.metadata.editlog.mending;

import java.io.IOException;
import java.nio.file.Path;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.hdfsdirect.hdfs.metadata.check.MetadataMetrics;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Carries out a daemon's repairs, and tells the log and the metrics of them. */
public final class SegmentReporter {
  private static final Logger LOG = LoggerFactory.getLogger(SegmentReporter.class);

  private final MetadataMetrics metrics;

  private final BooleanSupplier heals;
  private final Consumer<MetadataFinding> history;

  public SegmentReporter(MetadataMetrics metrics) {
    this(metrics, () -> true, finding -> {});
  }

  /**
   * @param heals false in observe mode, in which nothing is written
   */
  public SegmentReporter(
      MetadataMetrics metrics, BooleanSupplier heals, Consumer<MetadataFinding> history) {
    this.metrics = metrics;
    this.heals = heals;
    this.history = history;
  }

  /** Mends and seals the copy if it can be proven. */
  public void repair(SegmentCheck check) throws IOException {
    if (!heals.getAsBoolean()) {
      check.finding().ifPresent(this::report);
      return;
    }
    check.repair().ifPresent(this::report);
    try {
      check.seal();
    } catch (IOException e) {
      LOG.warn("Cannot write the sync mark of {}: {}", check.segment().file(), e.toString());
    }
  }

  public void report(SegmentFinding finding) {
    switch (finding.state()) {
      case MENDED -> {
        LOG.warn("Mended edit log {}", finding);
        metrics.countMended(MetadataKind.EDIT_RECORD, finding.records());
        record(finding, MetadataFinding.Outcome.MENDED);
      }
      case LOST -> {
        LOG.error("Cannot mend edit log {}", finding);
        metrics.countBeyondRepair(MetadataKind.EDIT_RECORD, 1);
        record(finding, MetadataFinding.Outcome.BEYOND_REPAIR);
      }
      case MENDABLE -> {
        LOG.info("Edit log {}", finding);
        record(finding, MetadataFinding.Outcome.MENDABLE);
      }
      case TORN_TAIL -> LOG.info("Edit log {}", finding);
    }
  }

  private void record(SegmentFinding finding, MetadataFinding.Outcome outcome) {
    history.accept(
        new MetadataFinding(
            Path.of(finding.file()), MetadataKind.EDIT_RECORD, outcome, finding.detail()));
  }
}
