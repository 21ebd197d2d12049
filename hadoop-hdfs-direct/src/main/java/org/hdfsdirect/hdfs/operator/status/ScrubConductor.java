package org.hdfsdirect.hdfs.operator.status;

import java.io.IOException;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.server.namenode.DirectSuperuser;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.hdfsdirect.hdfs.namenode.NameNodeRepair;
import org.hdfsdirect.hdfs.operator.scrub.ScrubOrders;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.ScrubCommandProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.hdfsdirect.hdfs.scrub.ScrubProtocol;
import org.hdfsdirect.hdfs.support.settings.LiveValues;
import org.hdfsdirect.hdfs.support.settings.RepairSettings;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives the orders for the cluster's own scrub. It holds just the latest, and learns that again
 * from the DataNodes after a restart or a failover.
 */
final class ScrubConductor {
  private static final Logger LOG = LoggerFactory.getLogger(ScrubConductor.class);

  private final FSNamesystem namesystem;
  private final RepairSettings settings;
  private ScrubOrderProto order = ScrubOrderProto.getDefaultInstance();
  private String lastCommandId = "";
  private long nextLookNanos = System.nanoTime();

  ScrubConductor(FSNamesystem namesystem, RepairSettings settings) {
    this.namesystem = namesystem;
    this.settings = settings;
  }

  synchronized ScrubOrderProto order() {
    return order;
  }

  synchronized void hear(WearReportProto report) {
    report.getVolumesList().forEach(volume -> adopt(volume.getScrub().getOrder()));
  }

  /** Returns whether the command changed anything. */
  synchronized boolean obey(ScrubCommandProto command, ScrubSurvey survey) throws IOException {
    if (command.hasCommandId() && command.getCommandId().equals(lastCommandId)) {
      return true;
    } else if (command.hasBytesPerSecond()
        && command.getBytesPerSecond() < ScrubProtocol.MIN_BYTES_PER_SECOND) {
      throw new IOException(
          "the rate must be at least " + ScrubProtocol.MIN_BYTES_PER_SECOND + " bytes a second");
    } else if (!order.hasState()
        && command.getAction() == ScrubCommandProto.Action.START
        && isListening(survey)) {
      throw new IOException(
          "some DataNodes are yet to say whether a scrub is under way; try again in a few seconds");
    }
    ScrubOrderProto.Builder present = order.toBuilder().setPoolId(namesystem.getBlockPoolId());
    if (command.getAction() == ScrubCommandProto.Action.START) {
      LiveValues live = DirectSuperuser.liveSettings(namesystem).now();
      present.setBytesPerSecond(live.scrubBytesPerSecond()).setHours(live.scrubHours().toString());
    }
    Optional<ScrubOrderProto> next =
        ScrubOrders.after(
            command, present.build(), survey.scrub(order).state(), survey.now().toEpochMilli());
    if (next.isPresent()) {
      LOG.info(
          "The scrub that began at {} is now {}",
          Instant.ofEpochMilli(next.get().getStartedMillis()),
          next.get().getState());
      lastCommandId = command.getCommandId();
      adopt(next.get());
    }
    return next.isPresent();
  }

  /** Cheap while nothing is due, since it is asked with every report. */
  synchronized void keepSchedule(Supplier<ScrubSurvey> surveyor) throws IOException {
    if (!ScrubOrders.isNextDue(order, settings.scrubInterval(), System.currentTimeMillis())
        || namesystem.isInStandbyState()
        || namesystem.isInSafeMode()
        || System.nanoTime() - nextLookNanos < 0) {
      return;
    }
    ScrubSurvey survey = surveyor.get();
    if (!isListening(survey) && !survey.scrub(order).state().isUnderWay()) {
      obey(
          ScrubCommandProto.newBuilder().setAction(ScrubCommandProto.Action.START).build(), survey);
    }
    // A scrub that outlasts the interval must not cost a survey for each report.
    nextLookNanos = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(survey.members().size());
  }

  private static boolean isListening(ScrubSurvey survey) {
    return survey.members().stream().anyMatch(ClusterSurvey.Member::awaited);
  }

  private void adopt(ScrubOrderProto heard) {
    order = ScrubOrders.later(order, heard);
    NameNodeRepair repair = namesystem.getBlockManager().direct;
    if (repair != null && order.hasState()) {
      repair.announce(order);
    }
  }
}
