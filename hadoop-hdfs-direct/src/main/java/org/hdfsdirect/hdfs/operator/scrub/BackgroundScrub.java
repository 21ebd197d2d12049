package org.hdfsdirect.hdfs.operator.scrub;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubProgressProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.VolumeScrubProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.scrub.ScrubProtocol;

/**
 * A DataNode's part in the cluster's own scrub. Each volume keeps the latest order and how far it
 * has come, so the scrub needs neither a command nor any one NameNode to go on.
 */
public final class BackgroundScrub implements Closeable {
  private final DataNodeRepair repair;
  private final Duration stallLimit;
  private final ScrubBook book;

  private final Map<String, ScrubOrderProto> heard = new ConcurrentHashMap<>();
  private final Map<Share, ScrubJob> jobs = new ConcurrentHashMap<>();

  private record Share(FsVolumeSpi volume, String poolId) {}

  public BackgroundScrub(DataNodeRepair repair, Duration stallLimit, Duration savePause) {
    this.repair = repair;
    this.stallLimit = stallLimit;
    book = new ScrubBook(repair.disagreements());
    repair.saves().add(book.files(), savePause);
    repair.checkIns().passScrubOrdersTo(this::hear);
  }

  /** Brings each volume in line with the latest order. Called again and again, by one thread. */
  public void follow(String poolId) throws IOException {
    List<FsVolumeSpi> volumes = repair.replicas().volumes();
    volumes.stream()
        .map(volume -> book.get(volume, poolId))
        .filter(VolumeScrubProto::hasOrder)
        .forEach(page -> hear(page.getOrder()));
    ScrubOrderProto order = heard.getOrDefault(poolId, ScrubOrderProto.getDefaultInstance());
    boolean isTime = ScrubOrders.hoursOf(order).contains(LocalTime.now(ZoneId.systemDefault()));
    jobs.forEach(
        (share, job) -> {
          if (share.poolId().equals(poolId)
              && !(isTime && volumes.contains(share.volume()) && job.id().equals(idOf(order)))) {
            job.stop();
            jobs.remove(share);
          }
        });
    Map<String, List<ReplicaId>> listed = null;
    for (FsVolumeSpi volume : order.hasState() ? volumes : List.<FsVolumeSpi>of()) {
      Share share = new Share(volume, poolId);
      book.update(volume, poolId, page -> following(order, page));
      VolumeScrubProto page = book.get(volume, poolId);
      if (isTime
          && order.getState() == ScrubOrderProto.State.RUNNING
          && !page.getProgress().getFinished()
          && !jobs.containsKey(share)) {
        listed = listed == null ? repair.replicas().list(poolId) : listed;
        start(share, page, listed.getOrDefault(volume.getStorageID(), List.of()));
      }
    }
  }

  /** As it is now, and not as last saved. */
  public VolumeScrubProto stateOf(FsVolumeSpi volume, String poolId) {
    VolumeScrubProto.Builder page =
        book.get(volume, poolId).toBuilder().setStoredBytes(Replicas.bytesOn(volume, poolId));
    ScrubJob job = jobs.get(new Share(volume, poolId));
    if (job != null && job.isRunning()) {
      page.setProgress(job.progress()).setHangs(job.hangs());
    }
    return page.build();
  }

  @Override
  public void close() {
    jobs.values().forEach(ScrubJob::stop);
  }

  ScrubBook book() {
    return book;
  }

  private void hear(ScrubOrderProto order) {
    heard.merge(order.getPoolId(), order, ScrubOrders::later);
  }

  private static VolumeScrubProto.Builder following(
      ScrubOrderProto order, VolumeScrubProto.Builder page) {
    if (page.getOrder().getStartedMillis() != order.getStartedMillis()) {
      page.clearProgress().clearLastBlockId();
    }
    return page.setOrder(order);
  }

  private void start(Share share, VolumeScrubProto page, List<ReplicaId> replicas) {
    ScrubOrderProto order = page.getOrder();
    ScrubJob job =
        new ScrubJob(
            new ScrubJob.Plan(
                idOf(order),
                Math.max(ScrubProtocol.MIN_BYTES_PER_SECOND, order.getBytesPerSecond()),
                stallLimit,
                false,
                page.getProgress()),
            new ReplicaScrub(repair, !order.getSkipsComparison(), false),
            repair.lanes(),
            repair.replicas().clock()::nanos,
            new Bookmark(share, order));
    jobs.put(share, job);
    String volume = Replicas.pathOf(share.volume());
    // Under the job's lock, so that no bookmark is made before the total is known.
    synchronized (job) {
      replicas.stream()
          .filter(replica -> !page.hasLastBlockId() || replica.blockId() > page.getLastBlockId())
          .forEach(replica -> job.add(volume, repair.workers().of(share.volume()), replica));
      job.endInput();
    }
  }

  private static String idOf(ScrubOrderProto order) {
    return Long.toString(order.getChangedMillis());
  }

  private final class Bookmark implements ScrubJob.Observer {
    private final Share share;
    private final long startedMillis;

    private final boolean compares;

    Bookmark(Share share, ScrubOrderProto order) {
      this.share = share;
      startedMillis = order.getStartedMillis();
      compares = !order.getSkipsComparison();
    }

    @Override
    public void done(ReplicaId replica, ScrubProgressProto progress) {
      book.update(
          share.volume(),
          share.poolId(),
          page -> page.setProgress(progress).setLastBlockId(replica.blockId()));
    }

    @Override
    public void finishing(ScrubJob job) {
      ScrubProgressProto progress =
          job.progress().toBuilder().clearStopped().setFinished(true).build();
      if (progress.getReplicasFailed() == 0) {
        book.verified(share.volume(), share.poolId(), startedMillis, compares);
      }
      // A new scrub may have been ordered in this very moment.
      book.update(
          share.volume(),
          share.poolId(),
          page ->
              page.getOrder().getStartedMillis() == startedMillis
                  ? page.setProgress(progress)
                  : page);
    }
  }
}
