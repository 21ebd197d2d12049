package org.hdfsdirect.hdfs.operator.scrub;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.ipc.Server;
import org.apache.hadoop.thirdparty.protobuf.RpcController;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.damage.TrialFindings;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.operator.byhand.Clearing;
import org.hdfsdirect.hdfs.operator.byhand.OutsideBytes;
import org.hdfsdirect.hdfs.operator.byhand.Undoing;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPagesProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ClearRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ClearResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DamageRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DamageResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DryRunProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.InspectRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.InspectResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubProgressProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.StopScrubRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.StopScrubResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.SupplyRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.SupplyResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.UndoRequestProto;
import org.hdfsdirect.hdfs.protocol.CallerCheck;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.protocol.ServedCalls;
import org.hdfsdirect.hdfs.scrub.ScrubProtocol;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers the commands on a DataNode, and runs the scrubs that one drives in the foreground: one at
 * a time for each block pool.
 */
public final class ScrubServer implements ScrubProtocol, Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(ScrubServer.class);

  private final DataNode datanode;
  private final DataNodeRepair repair;
  private final Runnable reportWear;
  private final CallerCheck callers;
  private final Map<String, ScrubJob> jobs = new ConcurrentHashMap<>();
  private final ScrubBook book;
  private final Duration stallLimit;

  /**
   * @param reportWear runs before a scrub counts as finished, so that the next status includes it
   */
  public ScrubServer(
      DataNode datanode,
      DataNodeRepair repair,
      BackgroundScrub background,
      Duration stallLimit,
      Runnable reportWear)
      throws IOException {
    book = background.book();
    this.stallLimit = stallLimit;
    this.datanode = datanode;
    this.repair = repair;
    this.reportWear = reportWear;
    callers =
        new CallerCheck(datanode.getConf(), DFSConfigKeys.DFS_NAMENODE_KERBEROS_PRINCIPAL_KEY);
  }

  @Override
  public ScrubProgressProto scrub(@Nullable RpcController controller, ScrubRequestProto request)
      throws ServiceException {
    return asSuperuser(user -> advance(request));
  }

  @Override
  public StopScrubResponseProto stopScrub(
      @Nullable RpcController controller, StopScrubRequestProto request) throws ServiceException {
    return ServedCalls.answer(
        () -> {
          callers.requireSuperuser();
          StopScrubResponseProto.Builder response = StopScrubResponseProto.newBuilder();
          ScrubJob job = jobs.get(request.getPoolId());
          if (job != null
              && job.isRunning()
              && (!request.hasScrubId() || request.getScrubId().equals(job.id()))) {
            LOG.info("{} stops the scrub of {}", Server.getRemoteUser(), request.getPoolId());
            job.stop();
            response.setProgress(job.progress());
          }
          return response.build();
        });
  }

  @Override
  public InspectResponseProto inspect(
      @Nullable RpcController controller, InspectRequestProto request) throws ServiceException {
    return ServedCalls.answer(
        () -> {
          callers.requireSuperuser();
          InspectResponseProto found = repair.comparison().inspect(request);
          if (found.hasGenerationStamp()
              && (request.getOnlyIfListed() || found.getRangesCount() > 0)) {
            reportWear.run();
          }
          return found;
        });
  }

  @Override
  public ResolveResponseProto resolve(
      @Nullable RpcController controller, ResolveRequestProto request) throws ServiceException {
    return asSuperuser(user -> repair.resolution().apply(request, user));
  }

  @Override
  public DryRunProto announceDryRun(@Nullable RpcController controller, DryRunProto request)
      throws ServiceException {
    return asSuperuser(
        user -> {
          repair.expectDryRun();
          return request;
        });
  }

  @Override
  public EventPagesProto listEvents(@Nullable RpcController controller, EventQueryProto query)
      throws ServiceException {
    return ServedCalls.answer(
        () -> {
          if (!DirectDataNode.liveSettings(datanode)
              .now()
              .readers()
              .isUserAllowed(Server.getRemoteUser())) {
            callers.requireSuperuser();
          }
          return repair
              .events()
              .histories()
              .answer(query, repair.replicas().volumes().stream().map(Replicas::rootOf).toList());
        });
  }

  @Override
  public ResolveResponseProto undo(@Nullable RpcController controller, UndoRequestProto request)
      throws ServiceException {
    return asSuperuser(user -> reported(new Undoing(repair).apply(request, user)));
  }

  @Override
  public DamageResponseProto findDamage(
      @Nullable RpcController controller, DamageRequestProto request) throws ServiceException {
    return asSuperuser(
        user -> {
          DamageResponseProto found = new OutsideBytes(repair).findDamage(request);
          return request.getSweeps() ? reported(found) : found;
        });
  }

  @Override
  public SupplyResponseProto supply(@Nullable RpcController controller, SupplyRequestProto request)
      throws ServiceException {
    return asSuperuser(user -> new OutsideBytes(repair).supply(request, user));
  }

  @Override
  public ClearResponseProto clear(@Nullable RpcController controller, ClearRequestProto request)
      throws ServiceException {
    return asSuperuser(user -> reported(new Clearing(repair).apply(request, user)));
  }

  public boolean isScrubbing(String poolId) {
    ScrubJob job = jobs.get(poolId);
    return job != null && job.isRunning();
  }

  @Override
  public void close() {
    jobs.values().forEach(ScrubJob::stop);
  }

  private <T> T asSuperuser(FunctionRaisingIOE<String, T> forUser) throws ServiceException {
    return ServedCalls.answer(
        () -> {
          callers.requireSuperuser();
          return forUser.apply(Server.getRemoteUser().getUserName());
        });
  }

  /** So that the next status shows it. */
  private <T> T reported(T result) {
    reportWear.run();
    return result;
  }

  private Set<Long> knownToBeDamaged(String poolId) throws IOException {
    TrialFindings.Summary tried = repair.trials().findings().of(poolId);
    Set<Long> blockIds = new HashSet<>(repair.ledger().suspects(poolId));
    Stream.of(tried.mendable(), tried.lost(), repair.disagreements().list(poolId))
        .flatMap(List::stream)
        .forEach(known -> blockIds.add(known.replica().blockId()));
    return blockIds;
  }

  private synchronized ScrubProgressProto advance(ScrubRequestProto request) throws IOException {
    ScrubJob job = jobs.get(request.getPoolId());
    if (job == null || !job.id().equals(request.getScrubId())) {
      job = start(request);
    }
    job.renewLease();
    job.abandonHungVolumes();
    long known = job.replicasNamed() - request.getFirstIndex();
    if (known < 0
        || request.getBlockIdsCount() - known
            > Math.max(0, MAX_WAITING - job.progress().getReplicasWaiting())) {
      throw new IOException(
          "batches must come in order, and leave at most " + MAX_WAITING + " replicas waiting");
    }
    for (long blockId : request.getBlockIdsList().stream().skip(known).toList()) {
      job.add(
          repair.replicas().find(new ExtendedBlockId(blockId, request.getPoolId())),
          repair.workers());
    }
    if (request.getWholePool() || request.getLastBatch()) {
      job.endInput();
    }
    return job.progress();
  }

  private ScrubJob start(ScrubRequestProto request) throws IOException {
    String poolId = request.getPoolId();
    if (!request.getStarts()) {
      throw new IOException("it was restarted, or began another scrub, during this one");
    }
    if (isScrubbing(poolId)) {
      throw new IOException("another scrub is running; wait for it, or run direct scrub --stop");
    }
    if (request.getBytesPerSecond() < MIN_BYTES_PER_SECOND) {
      throw new IOException(
          "the rate must be at least " + MIN_BYTES_PER_SECOND + " bytes a second");
    }
    // Fails for a pool that is not served here, or not yet.
    datanode.getDNRegistrationForBP(poolId);
    List<FsVolumeSpi> whole = request.getWholePool() ? repair.replicas().volumes() : List.of();
    long startedMillis = System.currentTimeMillis();
    Map<String, List<ReplicaId>> listed =
        whole.isEmpty() ? Map.of() : repair.replicas().list(poolId);
    ScrubJob job =
        new ScrubJob(
            new ScrubJob.Plan(
                request.getScrubId(),
                request.getBytesPerSecond(),
                stallLimit,
                true,
                ScrubProgressProto.getDefaultInstance()),
            new ReplicaScrub(repair, !request.getSkipsComparison(), request.getDryRun()),
            repair.lanes(),
            repair.replicas().clock()::nanos,
            ended -> {
              whole.stream()
                  .filter(
                      volume ->
                          !request.getOnlyKnownDamage()
                              && ended.gotThrough(Replicas.pathOf(volume)))
                  .forEach(
                      volume ->
                          book.verified(
                              volume,
                              poolId,
                              startedMillis,
                              !request.getSkipsComparison() && !request.getDryRun()));
              reportWear.run();
            });
    LOG.info("{} starts a scrub of {}", Server.getRemoteUser(), poolId);
    Predicate<Long> isDue =
        request.getOnlyKnownDamage() ? knownToBeDamaged(poolId)::contains : any -> true;
    jobs.put(poolId, job);
    for (FsVolumeSpi volume : whole) {
      String path = Replicas.pathOf(volume);
      // In the order of writing, which is the nearest thing to the order on disk.
      listed.getOrDefault(volume.getStorageID(), List.of()).stream()
          .filter(replica -> isDue.test(replica.blockId()))
          .forEach(replica -> job.add(path, repair.workers().of(volume), replica));
    }
    return job;
  }
}
