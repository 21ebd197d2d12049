package org.hdfsdirect.hdfs.operator.status;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.net.NetUtils;
import org.junit.jupiter.api.Test;

class MasterPollerTest {
  @Test
  void aJournalNodeWhoseNameIsGoneIsJustUnreachable() throws IOException {
    // An address that cannot be parsed fails as a vanished name does, and asks no name server.
    NetUtils.addStaticResolution("gone.invalid", "no:such:address");
    Configuration conf = new HdfsConfiguration();
    conf.set("dfs.namenode.edits.dir", "qjournal://127.0.0.2:1;gone.invalid:1;127.0.0.3:1/ns");

    assertThat(new MasterPoller(conf).askJournalNodes())
        .map(answer -> answer.get().address())
        .hasSize(3)
        .contains("gone.invalid:1");
  }
}
