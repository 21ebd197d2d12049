package org.hdfsdirect.kv.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.assertj.core.api.AbstractStringAssert;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.data.RangePage;
import org.hdfsdirect.kv.log.RaftFiles;
import org.hdfsdirect.kv.log.SegmentName;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.ReplicaStatus;
import org.hdfsdirect.kv.server.ReplicaSeeding;
import org.hdfsdirect.kv.server.Tuning;
import org.hdfsdirect.kv.store.StoreSettings;

/** What the store's cluster tests share. */
final class TestStores {
  /** Small and quick, with no cache to hide damage and no scrub to find it first. */
  static final Tuning TUNING =
      new Tuning(
          new StoreSettings(4 << 20, 0, true), Duration.ofMillis(500), 64 << 20, 0, Duration.ZERO);

  static final Dataset DATA = new Dataset(2000, 200);

  private TestStores() {}

  record Run(int exitCode, String out, String err) {}

  static Run kv(String input, String... args) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int exitCode =
        KvMain.run(
            new ByteArrayInputStream(input.getBytes(UTF_8)),
            new PrintStream(out, true, UTF_8),
            new PrintStream(err, true, UTF_8),
            args);
    return new Run(exitCode, out.toString(UTF_8), err.toString(UTF_8));
  }

  /** Polls, since a late heartbeat shows for a moment as a store in poorer health. */
  static Run awaitStatus(List<String> addresses, Consumer<AbstractStringAssert<?>> expected) {
    AtomicReference<Run> status = new AtomicReference<>();
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () -> {
              status.set(kv("", "status", "-s", String.join(",", addresses)));
              expected.accept(assertThat(status.get().out()));
            });
    return status.get();
  }

  /** Three directories that have had {@code init}, and no server yet. */
  static EmbeddedStore initialized(Path root, List<Member> members) throws IOException {
    EmbeddedStore store = new EmbeddedStore(root, TUNING, null, members);
    for (String id : EmbeddedStore.IDS) {
      if (members.isEmpty()) {
        store.addMember(id);
      }
      ReplicaSeeding.initialize(store.directory(id), id);
    }
    return store;
  }

  static void awaitReason(EmbeddedStore store, String id, String part) {
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(() -> assertThat(store.replica(id).status().reason()).contains(part));
  }

  /** All that one replica holds, without asking any other. */
  static List<Pair> contents(EmbeddedStore store, String id) throws IOException {
    List<Pair> pairs = new ArrayList<>();
    for (Bytes from = Bytes.EMPTY; from.isBefore(KeyRange.END); ) {
      RangePage page = store.replica(id).store().read(new KeyRange(from, KeyRange.END), 10_000);
      pairs.addAll(page.pairs());
      from = page.range().end();
    }
    return pairs;
  }

  static void assertReplicasEqual(EmbeddedStore store) throws IOException {
    store.awaitHealthy();
    List<Pair> leaders = contents(store, store.leader());
    for (ReplicaStatus status : store.statuses()) {
      assertThat(contents(store, status.id())).as(status.id()).isEqualTo(leaders);
    }
  }

  static Path lastSegment(EmbeddedStore store, String id) throws IOException {
    Path directory = RaftFiles.foundIn(store.directory(id)).current();
    List<SegmentName> names = SegmentName.listIn(directory);
    return directory.resolve(names.get(names.size() - 1).toString());
  }

  record LogPlace(Path segment, int offset) {
    void flipOneBit() throws IOException {
      new Injector(1).inject(Fault.bits(8L * offset), segment);
    }
  }

  /** Any election begins a segment, and a busy machine holds some that no test asked for. */
  static LogPlace firstInLog(EmbeddedStore store, String id, String marker) throws IOException {
    Path directory = RaftFiles.foundIn(store.directory(id)).current();
    for (SegmentName name : SegmentName.listIn(directory)) {
      Path segment = directory.resolve(name.toString());
      int offset = Files.readString(segment, ISO_8859_1).indexOf(marker);
      if (offset >= 0) {
        return new LogPlace(segment, offset);
      }
    }
    throw new AssertionError(marker + " is not in " + directory);
  }

  static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  /** Unpacks what an earlier release stored. */
  static void unzip(String resource, Path directory) throws IOException {
    try (ZipInputStream zip = new ZipInputStream(TestStores.class.getResourceAsStream(resource))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        Path path = directory.resolve(entry.getName());
        Files.createDirectories(entry.isDirectory() ? path : path.getParent());
        if (!entry.isDirectory()) {
          Files.copy(zip, path);
        }
      }
    }
  }
}
