package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.kv.tools.TestStores.bytes;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hdfsdirect.kv.KeyValue;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.rpc.Member;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Three replicas and a backup, as the second release wrote them. The store was stopped once, and
 * then killed with a pair that is only in its logs.
 */
class KvReleasedStoreTest {
  private static final List<KeyValue> PAIRS =
      Stream.concat(
              IntStream.range(101, 400)
                  .mapToObj(i -> new KeyValue(bytes("key-" + i), bytes("value-" + i))),
              Stream.of(new KeyValue(bytes("logged"), bytes("only"))))
          .toList();

  @TempDir Path directory;

  @BeforeEach
  void unpack() throws IOException {
    TestStores.unzip("/store-second-release.zip", directory);
  }

  @Test
  void itsReplicasOpenWithoutRepair() throws IOException {
    List<Member> members =
        Stream.of("a=127.0.0.1:17411", "b=127.0.0.1:17412", "c=127.0.0.1:17413")
            .map(Member::parse)
            .toList();
    try (EmbeddedStore store = new EmbeddedStore(directory, TestStores.TUNING, null, members)) {
      assertServesThePairs(store);
      assertThat(store.total(ReplicaMetric.REBUILDS)).isZero();
      assertThat(store.total(ReplicaMetric.METADATA_RESTORED)).isZero();
    }
  }

  @Test
  void itsBackupFoundsANewStore() throws IOException {
    String backup = directory.resolve("store.backup").toString();
    try (EmbeddedStore store =
        new EmbeddedStore(directory.resolve("restored"), TestStores.TUNING, null, List.of())) {
      for (String id : EmbeddedStore.IDS) {
        store.addMember(id);
        assertThat(
                TestStores.kv("", "restore", backup, "--id", id, "--dir=" + store.directory(id))
                    .out())
            .contains("300 pairs restored");
      }
      assertServesThePairs(store);
    }
  }

  private static void assertServesThePairs(EmbeddedStore store) throws IOException {
    store.startAll();
    store.awaitHealthy();
    try (KvClient client = store.client()) {
      assertThat(client.scan(new byte[0], null, 1000)).isEqualTo(PAIRS);
    }
    TestStores.assertReplicasEqual(store);
  }
}
