package org.hdfsdirect.hdfs.datanode.wear;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.VolumeRecord;
import org.hdfsdirect.hdfs.datanode.replica.VolumeRecords;
import org.hdfsdirect.hdfs.datanode.replica.VolumeSaves;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ErrorCountsProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ErrorFileProto;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.jspecify.annotations.Nullable;

/** The wear of each of a DataNode's volumes. Counting does no I/O. */
public final class WearLedger implements VolumeSaves.Book {
  private static final Duration SAVE_PAUSE = Duration.ofMinutes(1);

  /** Long enough for all the repairs that one page causes. */
  private static final Duration PAGE_COUNTS_ONCE = Duration.ofMinutes(10);

  private static final int MAX_PAGES_REMEMBERED = 16_384;

  private final Replicas replicas;
  private final VolumeRecords<ErrorFileProto> errorFiles =
      new VolumeRecords<>(".direct-errors", ErrorFileProto.getDefaultInstance());
  private final Cache<List<Object>, Boolean> countedPages =
      CacheBuilder.newBuilder()
          .maximumSize(MAX_PAGES_REMEMBERED)
          .expireAfterWrite(PAGE_COUNTS_ONCE)
          .build();
  private final RepairMetrics metrics;
  private final Map<String, Account> accounts = new ConcurrentHashMap<>();

  public WearLedger(Replicas replicas, RepairMetrics metrics) {
    this.replicas = replicas;
    this.metrics = metrics;
  }

  public void keepIn(VolumeSaves saves) {
    saves.add(this, SAVE_PAUSE);
    saves.add(errorFiles, SAVE_PAUSE);
  }

  public void verified(FsVolumeSpi volume, long bytes) {
    metrics.verified(bytes);
    accountOf(volume).bytesVerified.add(bytes);
  }

  public void add(FsVolumeSpi volume, VolumeWear seen) {
    accountOf(volume).seen.accumulateAndGet(seen, VolumeWear::plus);
  }

  /** Of the bytes verified, those that were read from the medium. */
  public void swept(FsVolumeSpi volume, long bytes) {
    accountOf(volume).sweptBytes.addAndGet(bytes);
  }

  public void add(StoredReplica replica, MediumErrors errors) {
    Account account = accountOf(replica.volume());
    account.flippedBits.addAndGet(errors.flippedBits());
    for (MediumErrors.Page page : errors.pages()) {
      if (countedPages.asMap().putIfAbsent(List.of(replica.dataFile(), page), true) == null) {
        account.badPages.incrementAndGet();
      }
    }
  }

  /** The errors of the last {@link RecentErrors#DAYS} days. */
  public ErrorCountsProto recent(FsVolumeSpi volume) {
    Account account = accountOf(volume);
    ErrorCountsProto ofAnEarlierRelease = RecentErrors.estimateFrom(account.earlier());
    ErrorCountsProto fresh =
        ErrorCountsProto.newBuilder()
            .setFlippedBits(account.flippedBits.getAndSet(0))
            .setBadPages(account.badPages.getAndSet(0))
            .setSweptBytes(account.sweptBytes.getAndSet(0))
            .setStoredBytes(Replicas.bytesOn(volume, null))
            .build();
    long today = RecentErrors.today();
    VolumeRecord<ErrorFileProto> record = errorFiles.on(volume);
    record.update(
        file ->
            RecentErrors.plus(
                file.getDaysCount() == 0
                    ? RecentErrors.plus(file, today, ofAnEarlierRelease)
                    : file,
                today,
                fresh));
    return RecentErrors.total(record.get());
  }

  /**
   * Forgets the recent errors, and returns them. The counts since the volume was formatted stay.
   */
  public ErrorCountsProto clearRecent(FsVolumeSpi volume) throws IOException {
    ErrorCountsProto cleared = recent(volume);
    errorFiles
        .on(volume)
        .update(
            file ->
                RecentErrors.plus(
                    ErrorFileProto.getDefaultInstance(),
                    RecentErrors.today(),
                    ErrorCountsProto.getDefaultInstance()));
    errorFiles.save(volume, false);
    return cleared;
  }

  /** Every volume in service, with its counts since it was formatted. */
  public Map<FsVolumeSpi, VolumeWear> snapshot() throws IOException {
    Map<FsVolumeSpi, VolumeWear> totals = new LinkedHashMap<>();
    replicas.volumes().forEach(volume -> totals.put(volume, accountOf(volume).total()));
    return totals;
  }

  /** Does no I/O, and so is empty until the volume's file has been read. */
  public Optional<VolumeWear> ifLoaded(FsVolumeSpi volume) {
    return Optional.of(accountOf(volume))
        .filter(account -> account.earlier != null)
        .map(Account::known);
  }

  /** The highest observed UBER among the volumes, from what is in memory. */
  public double worstUber() {
    return accounts.values().stream()
        .mapToDouble(account -> account.known().observedUber())
        .max()
        .orElse(0);
  }

  @Override
  public boolean isUnsaved(FsVolumeSpi volume) {
    return accountOf(volume).isUnsaved();
  }

  @Override
  public long save(FsVolumeSpi volume, boolean closing) throws IOException {
    recent(volume);
    return accountOf(volume).save();
  }

  @Override
  public void keepOnly(Set<String> storageIds) {
    accounts.keySet().retainAll(storageIds);
  }

  private Account accountOf(FsVolumeSpi volume) {
    Account account = accounts.get(volume.getStorageID());
    return account != null
        ? account
        : accounts.computeIfAbsent(
            volume.getStorageID(),
            id -> new Account(new WearFile(Path.of(volume.getBaseURI()), id)));
  }

  private static final class Account {
    private final WearFile file;
    private final LongAdder bytesVerified = new LongAdder();
    private final AtomicReference<VolumeWear> seen = new AtomicReference<>(VolumeWear.NONE);
    private final AtomicLong flippedBits = new AtomicLong();
    private final AtomicLong badPages = new AtomicLong();
    private final AtomicLong sweptBytes = new AtomicLong();
    private volatile @Nullable VolumeWear earlier;
    private volatile @Nullable VolumeWear saved;

    Account(WearFile file) {
      this.file = file;
    }

    VolumeWear known() {
      return Objects.requireNonNullElse(earlier, VolumeWear.NONE)
          .plus(Objects.requireNonNull(seen.get()))
          .plus(VolumeWear.ofVerifiedBytes(bytesVerified.sum()));
    }

    /** Takes no lock once it is loaded, so a save that hangs holds up no report. */
    VolumeWear earlier() {
      VolumeWear loaded = earlier;
      return loaded != null ? loaded : load();
    }

    private synchronized VolumeWear load() {
      if (earlier == null) {
        earlier = file.load();
        saved = earlier;
      }
      return earlier;
    }

    VolumeWear total() {
      earlier();
      return known();
    }

    boolean isUnsaved() {
      return !known().equals(saved);
    }

    synchronized long save() throws IOException {
      VolumeWear total = total();
      long bytes = total.equals(saved) ? 0 : file.save(total);
      saved = total;
      return bytes;
    }
  }
}
