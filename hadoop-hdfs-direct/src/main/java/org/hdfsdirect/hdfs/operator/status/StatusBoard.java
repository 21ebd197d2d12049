package org.hdfsdirect.hdfs.operator.status;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.DFSUtil;
import org.apache.hadoop.hdfs.HAUtil;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeManager;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.ipc.RPC;
import org.hdfsdirect.hdfs.namenode.NameNodeRepair;
import org.hdfsdirect.hdfs.operator.output.ShownEvent;
import org.hdfsdirect.hdfs.operator.scrub.Attendance;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Losses;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Master;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.StuckFile;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.NameNodeFactsProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.ScrubCommandProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusService;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportService;
import org.hdfsdirect.hdfs.protocol.CallerCheck;
import org.hdfsdirect.hdfs.protocol.ServedCalls;
import org.hdfsdirect.hdfs.status.StatusProtocol;
import org.hdfsdirect.hdfs.status.WearReportProtocol;
import org.hdfsdirect.hdfs.support.metrics.MetricsRegistration;
import org.hdfsdirect.hdfs.support.settings.RepairSettings;
import org.jspecify.annotations.Nullable;

/** One NameNode's view of the cluster. Reports take no namesystem lock, and it has no timer. */
public final class StatusBoard {

  private final NameNode nameNode;
  private final FSNamesystem namesystem;
  private final MasterPoller masters;
  private final @Nullable String logicalName;
  private final WearReports reports = new WearReports();

  private final long fileSystemMetadataBytes;
  private final ScrubConductor scrubs;
  private final EventDesk events;
  private final ClusterGauges gauges = new ClusterGauges(this::reading);

  private StatusBoard(Configuration conf, NameNode nameNode) throws IOException {
    this.nameNode = nameNode;
    namesystem = nameNode.getNamesystem();
    masters = new MasterPoller(conf);
    events = new EventDesk(namesystem, masters);
    String service = DFSUtil.getNamenodeNameServiceId(conf);
    logicalName = service != null && HAUtil.isHAEnabled(conf, service) ? service : null;
    RepairSettings settings = RepairSettings.of(conf);
    scrubs = new ScrubConductor(namesystem, settings);
    fileSystemMetadataBytes = settings.fileSystemMetadataBytes();
  }

  /** Returns null when switched off. */
  public static @Nullable StatusBoard install(
      Configuration conf,
      NameNode nameNode,
      RPC.Server clientServer,
      RPC.@Nullable Server serviceServer)
      throws IOException {
    if (!RepairSettings.of(conf).enabled()) {
      return null;
    }
    StatusBoard board = new StatusBoard(conf, nameNode);
    StatusServer answers =
        new StatusServer(
            board,
            board.namesystem,
            new CallerCheck(conf, DFSConfigKeys.DFS_DATANODE_KERBEROS_PRINCIPAL_KEY));
    for (RPC.Server server :
        serviceServer == null ? List.of(clientServer) : List.of(clientServer, serviceServer)) {
      ServedCalls.serve(
          conf, StatusProtocol.class, StatusService.newReflectiveBlockingService(answers), server);
      ServedCalls.serve(
          conf,
          WearReportProtocol.class,
          WearReportService.newReflectiveBlockingService(answers),
          server);
    }
    MetricsRegistration.register(ClusterGauges.NAME, board.gauges);
    MetricsRegistration.register(ClusterGauges.DISKS, board.gauges.ofDisks());
    return board;
  }

  /** The caller has checked who is asking. */
  public ClusterStatus status() throws IOException {
    return status(StatusAsker.readerOf(fileSystem()));
  }

  public void registered(DatanodeID node) {
    reports.registered(node.getDatanodeUuid());
    NameNodeRepair repair = namesystem.getBlockManager().direct;
    if (repair != null) {
      repair.lastHolders().returned(node.getDatanodeUuid());
    }
  }

  /** The caller has checked who is asking. */
  public List<ShownEvent> recentEvents() {
    return events.recent(
        MasterPoller.nameOf(nameNode.getNameNodeAddress()), scrubSurvey().members());
  }

  EventSourcesProto eventSources(EventSourcesRequestProto request) throws IOException {
    return events.sources(request, scrubSurvey().members());
  }

  EventDesk events() {
    return events;
  }

  /** How a client with this NameNode's settings would name its file system. */
  String fileSystem() {
    return "hdfs://"
        + (logicalName != null ? logicalName : MasterPoller.nameOf(nameNode.getNameNodeAddress()));
  }

  public ClusterGauges gauges() {
    return gauges;
  }

  ClusterStatus status(StatusAsker asker) throws IOException {
    List<Supplier<Master>> others = masters.askOtherNameNodes();
    List<Supplier<Master>> journalNodes = masters.askJournalNodes();
    Master self =
        MasterPoller.nameNode(MasterPoller.nameOf(nameNode.getNameNodeAddress()), facts());
    return survey(
            asker,
            Stream.concat(Stream.of(self), others.stream().map(Supplier::get)).toList(),
            journalNodes.stream().map(Supplier::get).toList(),
            StuckFiles.in(namesystem),
            true)
        .status();
  }

  /** Returns whether the command changed anything. */
  boolean obey(ScrubCommandProto command) throws IOException {
    return scrubs.obey(command, scrubSurvey());
  }

  private ClusterGauges.Reading reading() {
    return survey(StatusAsker.ANYBODY, List.of(), List.of(), List.of(), false);
  }

  private ClusterGauges.Reading survey(
      StatusAsker asker,
      List<Master> nameNodes,
      List<Master> journalNodes,
      List<StuckFile> stuckFiles,
      boolean namesBlocks) {
    ScrubSurvey members = scrubSurvey();
    LostFiles lost = new LostFiles(namesystem, false);
    LostFiles disputed = new LostFiles(namesystem, true);
    boolean leftOut = false;
    for (ClusterSurvey.Member member : members.members()) {
      boolean alive = member.software() != DaemonSoftware.UNREACHABLE;
      lost.add(member.report().getLossesList(), alive);
      disputed.add(member.report().getDisagreementsList(), alive);
      leftOut |= member.report().getLossesLeftOut();
    }
    BlockManager blocks = namesystem.getBlockManager();
    UnreadableBlocks unreadable = new UnreadableBlocks(namesystem, members.members());
    ClusterSurvey survey =
        new ClusterSurvey(
            members.now(),
            namesystem.getBlockPoolId(),
            DiskLimits.forReplication(blocks.defaultReplication, fileSystemMetadataBytes),
            nameNodes,
            journalNodes,
            members.members(),
            new ClusterSurvey.Blocks(
                new Losses(
                    lost.files(),
                    leftOut || lost.isTruncated() || disputed.isTruncated(),
                    blocks.getMissingBlocksCount()),
                disputed.files(),
                stuckFiles,
                blocks.getTotalBlocks(),
                blocks.getUnderReplicatedNotMissingBlocks()
                    + blocks.getPendingReconstructionBlocksCount(),
                namesystem.isInStandbyState() || blocks.isPopulatingReplQueues(),
                namesBlocks ? unreadable.savableFiles() : List.of(),
                namesBlocks ? unreadable.missing() : List.of()),
            scrubs.order(),
            reports.history(members.now()));
    return new ClusterGauges.Reading(survey.toStatus(asker), disputed.blocks());
  }

  private ScrubSurvey scrubSurvey() {
    reports.retain(this::isRegistered);
    Instant now = Instant.now();
    Set<DatanodeDescriptor> known = dataNodes().getDatanodes();
    Attendance attendance =
        new Attendance(known.stream().filter(DatanodeDescriptor::isAlive).toList());
    return new ScrubSurvey(
        known.stream()
            .filter(node -> node.isAlive() || !(node.isDisallowed() || attendance.hasLeft(node)))
            .map(node -> memberOf(node, now))
            .toList(),
        now);
  }

  NameNodeFactsProto facts() {
    return NameNodeFactsProto.newBuilder()
        .setHaState(nameNode.getState())
        .setMetadata(MetadataCounts.protoOf(namesystem.getFSImage().getStorage()))
        .build();
  }

  /** A DataNode that is not known yet reports again once it has registered. */
  void take(WearReportProto report) throws IOException {
    if (isRegistered(report.getDatanodeUuid())) {
      reports.take(report, Instant.now());
      scrubs.hear(report);
      scrubs.keepSchedule(this::scrubSurvey);
    }
  }

  private ClusterSurvey.Member memberOf(DatanodeDescriptor node, Instant now) {
    NameNodeRepair repair = namesystem.getBlockManager().direct;
    String uuid = node.getDatanodeUuid();
    Duration age = reports.ageOf(uuid);
    boolean patched =
        (repair != null && repair.isPatched(node)) || reports.hasReportedSinceRegistering(uuid);
    DaemonSoftware ifAlive = patched ? DaemonSoftware.DIRECT : DaemonSoftware.STOCK;
    DaemonSoftware software = node.isAlive() ? ifAlive : DaemonSoftware.UNREACHABLE;
    return new ClusterSurvey.Member(
        node.getHostName(),
        node.getXferAddr(),
        node.getDatanodeUuid(),
        software,
        software == DaemonSoftware.STOCK
            ? WearReportProto.getDefaultInstance()
            : reports.of(node.getDatanodeUuid()),
        now.minus(age),
        node.isAlive()
            && !reports.of(uuid).hasDatanodeUuid()
            && age.compareTo(WearReports.SILENCE) < 0
            && repair != null
            && repair.mayBePatched(node),
        Attendance.isExcused(node, node.isAlive()));
  }

  private boolean isRegistered(String uuid) {
    return dataNodes().getDatanode(uuid) != null;
  }

  private DatanodeManager dataNodes() {
    return namesystem.getBlockManager().getDatanodeManager();
  }
}
