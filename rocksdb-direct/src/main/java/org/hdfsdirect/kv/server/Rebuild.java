package org.hdfsdirect.kv.server;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.StringJoiner;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.ExportListing;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.io.DiskRoom;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Call;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Rejection;
import org.hdfsdirect.kv.rpc.ReplicaSurvey;
import org.hdfsdirect.kv.store.Exports;
import org.hdfsdirect.kv.store.Store;
import org.hdfsdirect.kv.store.StoreEvents;
import org.hdfsdirect.kv.store.StoreFiles;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Replaces the store with a peer's snapshot. The old one stays until the new one has no damage. */
final class Rebuild {
  private static final Logger LOG = LoggerFactory.getLogger(Rebuild.class);
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(25);

  private final ReplicaContext context;

  Rebuild(ReplicaContext context) {
    this.context = context;
  }

  /** Takes the first snapshot that reaches the index and opens. */
  void from(ReplicaSurvey survey, long leastIndex) throws IOException {
    StringJoiner reasons = new StringJoiner("; ", " (", ")").setEmptyValue("");
    for (Address donor : survey.serving()) {
      long startNanos = System.nanoTime();
      try {
        long fetchedBytes = fetch(donor);
        verify(leastIndex);
        install();
        LOG.warn("{} is rebuilt with {} bytes from {}", context.id(), fetchedBytes, donor);
        context.metrics().add(ReplicaMetric.REBUILD_BYTES, fetchedBytes);
        context
            .metrics()
            .add(ReplicaMetric.REBUILD_MICROSECONDS, (System.nanoTime() - startNanos) / 1000);
        context.metrics().increment(ReplicaMetric.REBUILDS);
        return;
      } catch (IOException e) {
        reasons.add(donor + ": " + e.getMessage());
        Disk.deleteTree(context.directory().incomingStore());
        if (!(e instanceof Rejection) && DiskRoom.isLackOfRoom(e.getMessage())) {
          throw e;
        }
      }
    }
    throw new IOException("no peer has sent a snapshot" + reasons);
  }

  private long fetch(Address donor) throws IOException {
    Path incoming = context.directory().incomingStore();
    StoreFiles files = new StoreFiles(incoming);
    Disk.deleteTree(incoming);
    Files.createDirectories(files.database());
    Files.createDirectories(files.copies());
    ExportListing listing = call(donor, KvProtocol.OPEN_EXPORT, KvProtocol.Nothing.INSTANCE);
    long fetchedBytes = 0;
    try {
      for (String name : listing.files()) {
        if (!Exports.isLegalName(name)) {
          throw new IOException("a snapshot cannot have a file named " + name);
        }
        fetchedBytes += fetchFile(donor, listing.id(), name, incoming.resolve(name));
      }
    } finally {
      release(donor, listing.id());
    }
    for (Path directory : List.of(files.database(), files.copies(), incoming)) {
      DurableFiles.sync(directory);
    }
    return fetchedBytes;
  }

  private long fetchFile(Address donor, long id, String name, Path target) throws IOException {
    try (FileChannel file = FileChannel.open(target, CREATE_NEW, WRITE)) {
      Bytes chunk;
      do {
        chunk =
            call(donor, KvProtocol.READ_EXPORT, new KvProtocol.ReadExport(id, name, file.size()));
        Disk.write(file, file.size(), chunk.array());
      } while (chunk.length() >= Limits.PAGE_BYTES);
      file.force(true);
      return file.size();
    }
  }

  private void release(Address donor, long id) {
    try {
      call(donor, KvProtocol.CLOSE_EXPORT, id);
    } catch (Rejection e) {
      LOG.debug("{} will drop its snapshot when the lease ends", donor, e);
    }
  }

  private void verify(long leastIndex) throws IOException {
    Path incoming = context.directory().incomingStore();
    try (Store store =
        Store.open(
            incoming, context.tuning().store(), new StoreEvents() {}, new ReplicaMetrics())) {
      if (store.applied().index() < leastIndex) {
        throw new IOException("its snapshot ends before entry " + leastIndex);
      }
      store.snapshot();
    }
  }

  private void install() throws IOException {
    ReplicaDirectory directory = context.directory();
    if (Files.exists(directory.store())) {
      Disk.deleteTree(directory.displacedStore());
      Disk.rename(directory.store(), directory.displacedStore());
    }
    Disk.rename(directory.incomingStore(), directory.store());
  }

  private <Q, A> A call(Address donor, Call<Q, A> call, Q request) throws Rejection {
    return context.connections().call(donor, call, request, CALL_TIMEOUT);
  }
}
