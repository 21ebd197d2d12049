package org.hdfsdirect.hdfs.editlog;

import java.io.IOException;
import org.hdfsdirect.hdfs.metadata.MetadataMetrics;
import org.hdfsdirect.hdfs.metadata.Subject;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Carries out a daemon's repairs, and tells the log and the metrics of them. */
final class Reporter {
  private static final Logger LOG = LoggerFactory.getLogger(Reporter.class);

  private final MetadataMetrics metrics;

  Reporter(MetadataMetrics metrics) {
    this.metrics = metrics;
  }

  /** Mends and seals the copy if it can be proven. */
  void repair(SegmentCheck check) throws IOException {
    check.repair().ifPresent(this::report);
    try {
      check.seal();
    } catch (IOException e) {
      LOG.warn("Cannot write the sync mark of {}: {}", check.segment().file(), e.toString());
    }
  }

  void report(SegmentFinding finding) {
    switch (finding.state()) {
      case MENDED -> {
        LOG.warn("Mended edit log {}", finding);
        metrics.countMended(Subject.EDIT_RECORD, finding.records());
      }
      case LOST -> {
        LOG.error("Cannot mend edit log {}", finding);
        metrics.countBeyondRepair(Subject.EDIT_RECORD, 1);
      }
      case MENDABLE, TORN_TAIL -> LOG.info("Edit log {}", finding);
    }
  }
}
