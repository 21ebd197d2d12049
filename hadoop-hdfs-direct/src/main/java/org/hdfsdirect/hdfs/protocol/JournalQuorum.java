package org.hdfsdirect.hdfs.protocol;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.thirdparty.com.google.common.base.Splitter;
import org.hdfsdirect.hdfs.support.compat.HadoopRelease;

/** Reads the JournalNodes out of a {@code qjournal} URI. */
public final class JournalQuorum {
  private JournalQuorum() {}

  /**
   * One whose name does not resolve is listed unresolved. Stock's reading fails for all of them.
   */
  public static List<InetSocketAddress> membersOf(URI quorum, Configuration conf)
      throws IOException {
    List<InetSocketAddress> members = new ArrayList<>();
    for (String member :
        Splitter.on(';')
            .trimResults()
            .omitEmptyStrings()
            .split(Objects.requireNonNullElse(quorum.getRawAuthority(), ""))) {
      try {
        members.addAll(HadoopRelease.journalNodesOf(URI.create("qjournal://" + member), conf));
      } catch (UnknownHostException gone) {
        members.add(
            NetUtils.createSocketAddr(member, DFSConfigKeys.DFS_JOURNALNODE_RPC_PORT_DEFAULT));
      }
    }
    return members;
  }
}
