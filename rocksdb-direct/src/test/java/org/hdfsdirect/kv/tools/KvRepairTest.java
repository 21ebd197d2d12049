package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;
import static org.hdfsdirect.kv.tools.TestStores.DATA;
import static org.hdfsdirect.kv.tools.TestStores.bytes;

import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.DamagedRangeException;
import org.hdfsdirect.kv.KeyValue;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.log.Promise;
import org.hdfsdirect.kv.log.RaftFiles;
import org.hdfsdirect.kv.log.SegmentName;
import org.hdfsdirect.kv.log.Witness;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Connections;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.Rejection;
import org.hdfsdirect.kv.rpc.ReplicaStatus;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KvRepairTest {
  @TempDir Path directory;
  private EmbeddedStore store;
  private KvClient client;

  @BeforeEach
  void start() throws IOException {
    store = new EmbeddedStore(directory, TestStores.TUNING, null);
    client = store.client();
    DATA.load(client, 0);
    store.flush();
  }

  @AfterEach
  void stop() throws IOException {
    client.close();
    store.close();
  }

  @Test
  void allThreeReplicasArePatchedAtOnceAndDeletedKeysStayDeleted() throws IOException {
    Batch overwrite = new Batch();
    for (int i = 0; i < DATA.keys(); i += 2) {
      overwrite.delete(Dataset.key(i)).put(Dataset.key(i + 1), DATA.value(-i));
    }
    client.write(overwrite);
    store.flush();
    List<KeyValue> expected = client.scan(new byte[0], null, DATA.keys());
    int number = 0;
    for (String id : EmbeddedStore.IDS) {
      number += 500;
      DataBlock.holding(store, id, Dataset.key(number)).flipOneBit();
    }

    assertThat(client.scan(new byte[0], null, DATA.keys())).hasSize(1000).isEqualTo(expected);

    assertThat(store.total(ReplicaMetric.DAMAGE_FOUND_BY_READ)).isPositive();
    for (String id : EmbeddedStore.IDS) {
      store.replica(id).scrub();
      store.awaitHealthy();
      assertThat(store.replica(id).metrics().get(ReplicaMetric.PATCH_BYTES))
          .isBetween(3000L, 6000L);
      assertThat(store.replica(id).store().compact()).isTrue();
      assertThat(TestStores.contents(store, id)).hasSize(1000);
    }
    TestStores.assertReplicasEqual(store);
    assertThat(store.total(ReplicaMetric.REBUILDS)).isZero();
  }

  @Test
  void aRangeDamagedEverywhereFailsJustThoseKeys() throws IOException {
    byte[] key = Dataset.key(1000);
    KeyRange range = DataBlock.holding(store, "a", key).range();
    for (String id : EmbeddedStore.IDS) {
      DataBlock.holding(store, id, key).flipTwoBits();
    }

    DamagedRangeException error =
        catchThrowableOfType(DamagedRangeException.class, () -> client.get(key));

    assertThat(error).hasMessage("the keys " + range + " are damaged on every replica");
    List<KeyValue> readable = new ArrayList<>();
    assertThatThrownBy(() -> client.scan(new byte[0], null, 10_000, readable::add))
        .isInstanceOf(DamagedRangeException.class);
    readable.addAll(client.scan(error.to(), null, 10_000));
    assertThat(readable)
        .isEqualTo(
            IntStream.range(0, DATA.keys())
                .filter(i -> !range.contains(Bytes.wrap(Dataset.key(i))))
                .mapToObj(i -> new KeyValue(Dataset.key(i), DATA.value(i)))
                .toList());
    TestStores.Run status =
        TestStores.awaitStatus(store.addresses().subList(0, 1), out -> out.startsWith("damaged:"));
    Matcher printed = Pattern.compile("unreadable: '(.*)' --to '(.*)'").matcher(status.out());
    assertThat(printed.find()).as(status.out()).isTrue();
    assertThat(status.exitCode()).isEqualTo(1);

    assertThat(store.replica("a").store().compact()).isTrue();
    client.put(key, bytes("again"));
    assertThat(client.get(key)).contains(bytes("again"));
    String seed = store.addresses().get(0);
    assertThat(TestStores.kv("", "delete", "-s", seed, printed.group(1), "--to", printed.group(2)))
        .isEqualTo(new TestStores.Run(0, "", ""));
    TestStores.assertReplicasEqual(store);
    assertThat(client.scan(new byte[0], null, 10_000)).isEqualTo(readable);
  }

  @Test
  void damageToDifferentTablesOfDifferentReplicasLosesNothing() throws IOException {
    for (int round = 0; round < 2; round++) {
      client.write(
          new Batch()
              .put(bytes("aaa-" + round), bytes("1"))
              .put(bytes("zzz-" + round), bytes("2")));
      store.flush();
    }
    List<KeyValue> expected = client.scan(new byte[0], null, 10_000);
    byte[] key = Dataset.key(1000);
    for (String id : EmbeddedStore.IDS) {
      List<DataBlock> spanning =
          DataBlock.allOf(store, id).stream()
              .filter(block -> block.range().contains(Bytes.wrap(key)))
              .toList();
      assertThat(spanning).hasSize(3);
      spanning.get(EmbeddedStore.IDS.indexOf(id)).flipTwoBits();
    }
    // Each finds its damage while no peer can help.
    store.close();
    for (String id : EmbeddedStore.IDS) {
      store.start(id);
      EmbeddedStore.waitUntil(id + " is fenced", () -> store.replica(id).scrub() == 1);
      store.kill(id);
    }
    store.startAll();
    assertThat(client.scan(new byte[0], null, 10_000)).isEqualTo(expected);
    TestStores.assertReplicasEqual(store);
    assertThat(store.total(ReplicaMetric.GUESSES_ACCEPTED)).isZero();
  }

  @Test
  void aFlipInTheSameBlockOfEveryReplicaIsGuessed() throws IOException {
    for (String id : EmbeddedStore.IDS) {
      DataBlock.holding(store, id, Dataset.key(7)).flipOneBit();
    }
    assertThat(client.get(Dataset.key(7))).contains(DATA.value(7));
    TestStores.assertReplicasEqual(store);
    DATA.verify(client);
    assertThat(store.total(ReplicaMetric.GUESSES_ACCEPTED)).isPositive();
  }

  @Test
  void aDamagedDonorSendsNothingAndThePatchWaitsForTheSoundOne() throws IOException {
    String sound = store.follower();
    store.stop(sound);
    for (ReplicaStatus status : store.statuses()) {
      DataBlock.holding(store, status.id(), Dataset.key(7)).flipOneBit();
    }
    store.replica(store.leader()).scrub();
    await().until(() -> store.statuses().stream().allMatch(status -> status.damagedRanges() == 1));
    await().until(() -> store.total(ReplicaMetric.PATCH_REQUESTS) >= 4);
    assertThat(store.total(ReplicaMetric.PATCHES_SENT)).isZero();

    store.start(sound);

    DATA.verify(client);
    TestStores.assertReplicasEqual(store);
    assertThat(store.total(ReplicaMetric.PATCHES_APPLIED)).isEqualTo(2);
    assertThat(store.total(ReplicaMetric.GUESSES_ACCEPTED)).isZero();
  }

  @Test
  void theLeaderFollowsARequestWithAnEntryThatCarriesItsCommit() throws IOException {
    long before = store.replica(store.leader()).status().appliedIndex();
    String id = store.follower();
    DataBlock.holding(store, id, Dataset.key(1000)).flipOneBit();

    assertThat(store.replica(id).scrub()).isEqualTo(1);

    await().until(() -> store.replica(id).status().appliedIndex() >= before + 2);
    TestStores.assertReplicasEqual(store);
    assertThat(store.total(ReplicaMetric.PATCHES_APPLIED)).isEqualTo(1);
  }

  @Test
  void aPatchOutlivesACrashAndTheCopiesThatItCameFrom() throws IOException {
    byte[] key = Dataset.key(1000);
    DataBlock.holding(store, "a", key).flipOneBit();
    assertThat(store.replica("a").scrub()).isEqualTo(1);
    store.awaitHealthy();
    EmbeddedStore.waitUntil(
        "the patch is flushed", () -> !store.replica("a").store().hasUnflushedRepairs());

    store.kill("a");
    List<DataBlock> donors =
        List.of(DataBlock.holding(store, "b", key), DataBlock.holding(store, "c", key));
    for (DataBlock donor : donors) {
      assertThat(donor.flipOneBit().bitsFlipped()).isEqualTo(1);
    }
    store.start("a");
    DATA.verify(client);
    // The client may have read from the sound replica alone.
    store.replica("b").scrub();
    store.replica("c").scrub();
    TestStores.assertReplicasEqual(store);
    assertThat(store.replica("a").metrics().get(ReplicaMetric.PATCHES_APPLIED)).isZero();
  }

  @Test
  void aLongAbsenceOrALostTableFallsBackToASnapshot() throws IOException {
    String absent = store.follower();
    store.stop(absent);
    for (int round = 0; round < 4; round++) {
      new Dataset(9000, 1000).load(client, 0);
      store.flush();
    }
    Path log = RaftFiles.foundIn(store.directory(store.leader())).current();
    EmbeddedStore.waitUntil(
        "the log is purged", () -> SegmentName.listIn(log).get(0).firstIndex() > 15);
    store.start(absent);

    TestStores.assertReplicasEqual(store);
    assertThat(store.replica(absent).metrics().get(ReplicaMetric.REBUILDS)).isEqualTo(1);

    String id = store.leader();
    EmbeddedStore.waitUntil("it is compacted", () -> store.replica(id).store().compact());
    Files.delete(DataBlock.allOf(store, id).get(0).table());
    assertThatThrownBy(() -> store.replica(id).scrub()).hasMessageContaining("is missing");
    EmbeddedStore.waitUntil("it is rebuilt", () -> store.total(ReplicaMetric.REBUILDS) == 2);
    TestStores.assertReplicasEqual(store);
  }

  @Test
  void logsDamagedOnEveryReplicaAreMendedFromEachOther() throws IOException {
    for (String id : EmbeddedStore.IDS) {
      store.makeLeader(id);
      client.put(bytes(id), bytes("marker of " + id));
    }
    store.awaitHealthy();
    store.close();
    for (String id : EmbeddedStore.IDS) {
      TestStores.firstInLog(store, id, "marker of " + id).flipOneBit();
    }

    store.startAll();

    for (String id : EmbeddedStore.IDS) {
      assertThat(client.get(bytes(id))).contains(bytes("marker of " + id));
    }
    TestStores.assertReplicasEqual(store);
    assertThat(store.total(ReplicaMetric.LOG_ENTRIES_FETCHED)).isEqualTo(3);
    assertThat(store.total(ReplicaMetric.REBUILDS)).isZero();
  }

  @Test
  void theOnlyEntryOfATermIsMendedOnTwoReplicasFromTheThird() throws IOException {
    long loggedBefore = stopAllWithTheLeaderLast();
    store.startAll();
    EmbeddedStore.waitUntil(
        "the new term is logged",
        () -> store.statuses().stream().allMatch(status -> status.appliedIndex() > loggedBefore));
    store.awaitHealthy();
    store.close();
    for (String id : List.of("a", "b")) {
      new Injector(1).inject(Fault.bits(8 * 20), TestStores.lastSegment(store, id));
    }
    store.startAll();
    DATA.verify(client);
    TestStores.assertReplicasEqual(store);
    assertThat(store.total(ReplicaMetric.LOG_ENTRIES_FETCHED)).isEqualTo(2);
    assertThat(store.total(ReplicaMetric.REBUILDS)).isZero();
  }

  @Test
  void anEntryThatIsLeftOnlyInOneSnapshotIsRecoveredWithoutAMajority() throws IOException {
    client.put(bytes("k"), bytes("applied on c"));
    store.awaitHealthy();
    store.replica("c").snapshot();
    store.close();
    for (String id : EmbeddedStore.IDS) {
      TestStores.firstInLog(store, id, "applied on c").flipOneBit();
    }
    store.startAll();
    assertThat(client.get(bytes("k"))).contains(bytes("applied on c"));
    TestStores.assertReplicasEqual(store);
    assertThat(store.total(ReplicaMetric.REBUILDS)).isEqualTo(2);
  }

  @Test
  void aLeaderMendsTheLogThatAFollowerIsWaitingFor() throws IOException {
    String absent = store.follower();
    store.stop(absent);
    String leader = store.leader();
    // Ratis keeps the last six segments in memory, and each of these terms begins one.
    for (int term = 0; term < 8; term++) {
      client.put(bytes("k"), bytes("value of round " + term));
      store.makeLeader(store.follower());
    }
    store.makeLeader(leader);
    TestStores.firstInLog(store, leader, "value of round 0").flipOneBit();

    store.start(absent);
    TestStores.assertReplicasEqual(store);
    assertThat(store.replica(leader).metrics().get(ReplicaMetric.LOG_SEGMENTS_MENDED)).isPositive();
  }

  /** Returns the highest index that any of them had applied. */
  private long stopAllWithTheLeaderLast() throws IOException {
    List<String> order = new ArrayList<>(EmbeddedStore.IDS);
    order.sort(Comparator.comparing(store.leader()::equals));
    long applied = 0;
    for (String id : order) {
      applied = Math.max(applied, store.replica(id).status().appliedIndex());
      store.stop(id);
    }
    return applied;
  }

  @Test
  void aReplicaWhoseLogEndsEarlyStaysOutRatherThanForget() throws IOException {
    String behind = store.follower();
    store.stop(behind);
    String leader = store.leader();
    String forgetful = store.follower();
    client.put(bytes("k"), bytes("acknowledged"));
    store.close();
    TestStores.LogPlace last = TestStores.firstInLog(store, forgetful, "acknowledged");
    // A cut in the middle of the last record, which Ratis alone would take for a torn write.
    new Injector(1).inject(Fault.truncation(last.offset()), last.segment());

    store.start(behind);
    store.start(forgetful);

    EmbeddedStore.waitUntil(
        "it has tried to rebuild",
        () ->
            store.replica(forgetful).status().reason().matches(".*log are damaged: no replica.*"));
    assertThat(store.statuses()).noneMatch(status -> status.role().equals(ReplicaStatus.LEADER));
    store.start(leader);
    assertThat(client.get(bytes("k"))).contains(bytes("acknowledged"));
    TestStores.assertReplicasEqual(store);
  }

  @Test
  void votesSurviveDamagedMetadataAndALostDiskCannotVoteTwice() throws IOException {
    long term = store.replica(store.leader()).status().term();
    store.close();
    Map<String, Properties> votes = new HashMap<>();
    for (String id : EmbeddedStore.IDS) {
      votes.put(id, raftMeta(id));
      Path current = RaftFiles.foundIn(store.directory(id)).current();
      Files.writeString(current.resolve("raft-meta"), "term=0\nvotedFor=\n");
      new Injector(1).inject(Fault.garbledPages(0), current.resolve("raft-meta.conf"));
    }

    for (String id : EmbeddedStore.IDS) {
      store.start(id);
      EmbeddedStore.waitUntil(id + " serves", () -> store.replica(id).status().isServing());
      assertThat(raftMeta(id)).isEqualTo(votes.get(id));
      store.kill(id);
    }

    Disk.deleteTree(store.directory("c"));
    store.startAll();
    TestStores.assertReplicasEqual(store);
    Promise promise =
        Witness.promiseFile(RaftFiles.foundIn(store.directory("c")), new ReplicaMetrics())
            .read()
            .orElseThrow();
    assertThat(promise.term()).isGreaterThan(term);
    assertThat(promise.votedFor()).isEqualTo(Promise.FORGOTTEN_VOTE);
    DATA.verify(client);
  }

  @Test
  void replicasThatAreOutDoNotQuoteEachOthersReasons() throws IOException {
    store.close();
    for (String id : List.of("a", "b")) {
      Files.delete(RaftFiles.foundIn(store.directory(id)).acknowledged());
      store.start(id);
    }
    TestStores.awaitReason(store, "a", store.address("b") + ": out: ");
    TestStores.awaitReason(store, "b", store.address("a") + ": out: ");
    try (Connections connections = new Connections(null)) {
      KvProtocol.Read read = new KvProtocol.Read(KeyRange.ALL, 1);
      assertThatThrownBy(
              () ->
                  connections.call(
                      store.address("a"), KvProtocol.READ, read, Duration.ofSeconds(9)))
          .hasMessage("out: rebuilding, because it has no record of what it promised");
    }
  }

  @Test
  void aLeaderThatHasLostItsMajorityAnswersNoRead() throws IOException {
    String leader = store.leader();
    Address address = store.address(leader);
    KvProtocol.Read read = new KvProtocol.Read(KeyRange.ALL, 1);
    try (Connections connections = new Connections(null)) {
      EmbeddedStore.waitUntil(
          "it has answered once",
          () ->
              connections.call(address, KvProtocol.READ, read, Duration.ofSeconds(5)).pairs().size()
                  == 1);
      for (String id : EmbeddedStore.IDS) {
        if (!id.equals(leader)) {
          store.kill(id);
        }
      }

      assertThatThrownBy(
              () -> connections.call(address, KvProtocol.READ, read, Duration.ofSeconds(5)))
          .isInstanceOf(Rejection.class);
    }
  }

  @Test
  void aLostReplicaIsReplacedUnderANewName() throws IOException {
    store.kill("c");
    Member replacement = store.addMember("d");
    store.start("d");
    EmbeddedStore.waitUntil("d is ready", () -> store.replica("d").status().isServing());
    String seed = store.addresses().get(0);

    assertThat(TestStores.kv("", "replace", "-s", seed, "x", replacement.toString()).err())
        .contains("'x' is not one of");
    assertThat(TestStores.kv("", "replace", "-s", seed, "c", replacement.toString()))
        .isEqualTo(new TestStores.Run(0, replacement + " is a member in place of c\n", ""));

    store.kill("a");
    store.stop("d");
    store.start("d");
    client.put(bytes("k"), bytes("by b and d"));
    DATA.verify(client);
    TestStores.assertReplicasEqual(store);
  }

  private Properties raftMeta(String id) throws IOException {
    Properties fields = new Properties();
    fields.load(
        new StringReader(
            Files.readString(
                RaftFiles.foundIn(store.directory(id)).current().resolve("raft-meta"))));
    return fields;
  }
}
