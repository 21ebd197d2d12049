package org.hdfsdirect.hdfs.metadata.editlog.journal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.qjournal.server.ModelJournalNode;
import org.apache.hadoop.net.NetUtils;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SampleSegment;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JournalGuardTest {
  @Test
  void aCheckMendsAndMarksFinalizedSegmentsWhileTheWriterHoldsTheLock(@TempDir Path root)
      throws IOException {
    SampleSegment sample = SampleSegment.of(10, 20);
    ModelJournalNode node = new ModelJournalNode(root);
    node.start(true, List.of());
    try {
      node.format();
      Path finalized =
          sample.finalized(node.current(), SampleSegment.flip(sample.bytes(), sample.bodyBit(3)));
      Files.write(node.current().resolve("edits_inprogress_0000000000000000111"), new byte[0]);

      synchronized (node.journal()) {
        assertThat(CompletableFuture.runAsync(node.guard()::checkNow))
            .succeedsWithin(Duration.ofMinutes(1));
      }

      assertThat(finalized).hasBinaryContent(sample.bytes());
      assertThat(SampleSegment.markOf(node.current())).isNotEmptyFile();
    } finally {
      node.stop();
    }
  }

  @Test
  void aPeerWhoseNameIsGoneLeavesTheOthers() {
    // An address that cannot be parsed fails as a vanished name does, and asks no name server.
    NetUtils.addStaticResolution("gone.invalid", "no:such:address");
    JournalPeers peers =
        new JournalPeers(
            new Configuration(),
            "ns",
            null,
            "qjournal://127.0.0.1:1;gone.invalid:1;127.0.0.3:1/ns",
            new InetSocketAddress("127.0.0.1", 1),
            100);

    assertThat(peers.addresses()).hasSize(2).contains(new InetSocketAddress("127.0.0.3", 1));
  }
}
