package org.hdfsdirect.hdfs.metadata.editlog.namenode;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Duration;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.metadata.check.FileOperation;
import org.hdfsdirect.hdfs.metadata.editlog.mending.DamagedEditLogException;
import org.hdfsdirect.hdfs.metadata.editlog.mending.EditLogSettings;
import org.hdfsdirect.hdfs.proto.StatusProtos.QuorumProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.JournalQuorum;
import org.hdfsdirect.hdfs.status.JournalStatusProtocol;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells JournalNodes who their peers are. Stock needs that only in the NameNode's settings, so many
 * JournalNodes have no other way to know.
 */
public final class QuorumIntroduction {
  private static final Logger LOG = LoggerFactory.getLogger(QuorumIntroduction.class);

  private QuorumIntroduction() {}

  /** Runs a recovery, and again if it failed for nodes that may only have lacked peers. */
  public static void recover(Configuration conf, URI quorum, FileOperation recovery)
      throws IOException {
    try {
      recovery.run();
    } catch (IOException failure) {
      if (!String.valueOf(failure.getMessage()).contains(DamagedEditLogException.SITS_OUT)
          || !make(conf, quorum)) {
        throw failure;
      }
      LOG.warn(
          "Trying the recovery again, now that the JournalNodes know their peers: {}",
          failure.getMessage());
      recovery.run();
    }
  }

  /** Whether any node heard it. Other kinds of journal are passed over. */
  static boolean make(Configuration conf, URI quorum) {
    EditLogSettings settings = EditLogSettings.of(conf);
    if (!settings.enabled() || !"qjournal".equals(quorum.getScheme())) {
      return false;
    }
    QuorumProto request =
        QuorumProto.newBuilder()
            .setJournalId(quorum.getPath().substring(1))
            .setUri(quorum.toString())
            .build();
    boolean heard = false;
    try {
      for (InetSocketAddress node : JournalQuorum.membersOf(quorum, conf)) {
        heard |= tell(node, request, conf, settings.peerTimeout());
      }
    } catch (IOException unresolved) {
      LOG.warn("Cannot find the JournalNodes of {}: {}", quorum, unresolved.toString());
    }
    return heard;
  }

  private static boolean tell(
      InetSocketAddress node, QuorumProto request, Configuration conf, Duration timeout) {
    try (DaemonProxy<JournalStatusProtocol> proxy =
        DaemonProxy.to(
            JournalStatusProtocol.class,
            node,
            UserGroupInformation.getLoginUser(),
            conf,
            timeout)) {
      proxy.call(journal -> journal.introduceQuorum(null, request));
      return true;
    } catch (IOException downOrStock) {
      LOG.debug("Cannot tell {} its peers", node, downOrStock);
      return false;
    }
  }
}
