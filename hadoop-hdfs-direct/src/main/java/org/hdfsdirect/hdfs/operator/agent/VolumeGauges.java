package org.hdfsdirect.hdfs.operator.agent;

import java.io.IOException;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.lib.Interns;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.support.metrics.MetricsRegistration;
import org.slf4j.LoggerFactory;

/** A DataNode's counts for each volume, since it was formatted. Reading them does no I/O. */
record VolumeGauges(DataNodeRepair repair) implements MetricsSource {
  static final String NAME = "DirectVolume";

  @Override
  public void getMetrics(MetricsCollector collector, boolean all) {
    try {
      for (FsVolumeSpi volume : repair.replicas().volumes()) {
        repair
            .wear()
            .ifLoaded(volume)
            .ifPresent(
                wear ->
                    MetricsRegistration.recordOfVolume(collector, NAME, Replicas.pathOf(volume))
                        .addCounter(
                            Interns.info("BytesVerified", "Bytes checked against their checksums"),
                            wear.bytesVerified())
                        .addCounter(
                            Interns.info("SectorsDamaged", "Sectors found damaged"),
                            wear.badSectors())
                        .addCounter(
                            Interns.info("SectorsHealed", "Sectors rewritten and read back"),
                            wear.sectorsHealed())
                        .addCounter(
                            Interns.info("SectorsBeyondRepair", "Sectors not mended"),
                            wear.sectorsBeyondRepair()));
      }
    } catch (IOException closing) {
      LoggerFactory.getLogger(VolumeGauges.class).debug("Cannot list the volumes", closing);
    }
  }
}
