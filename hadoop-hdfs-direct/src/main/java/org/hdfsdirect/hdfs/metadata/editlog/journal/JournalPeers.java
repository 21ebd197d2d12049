package org.hdfsdirect.hdfs.metadata.editlog.journal;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URL;
import java.nio.channels.FileChannel;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.qjournal.protocol.QJournalProtocolProtos.GetEditLogManifestRequestProto;
import org.apache.hadoop.hdfs.qjournal.protocol.QJournalProtocolProtos.JournalIdProto;
import org.apache.hadoop.hdfs.qjournal.protocolPB.InterQJournalProtocolPB;
import org.apache.hadoop.hdfs.qjournal.server.GetJournalEditServlet;
import org.apache.hadoop.hdfs.server.protocol.NamespaceInfo;
import org.apache.hadoop.hdfs.web.URLConnectionFactory;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.SecurityUtil;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.authentication.client.AuthenticationException;
import org.hdfsdirect.hdfs.metadata.editlog.mending.ScratchFiles;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentSource;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.JournalQuorum;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fetches the other JournalNodes' copies with stock's own calls, so they may run either jar. A peer
 * answers under its journal's lock: never call this under ours.
 */
record JournalPeers(
    Configuration conf,
    String journalId,
    @Nullable String nameServiceId,
    @Nullable String introducedQuorum,
    InetSocketAddress self,
    int timeoutMillis) {
  /** Asks for the bytes as stored, so that repairs cannot recurse. Stock ignores it. */
  static final String RAW_PARAMETER = "directRaw";

  private static final Logger LOG = LoggerFactory.getLogger(JournalPeers.class);
  private static final String EDITS_DIR_KEYS = "^dfs\\.namenode\\.(shared\\.)?edits\\.dir(\\.|$)";

  List<SegmentSource> copiesOf(long firstTxId, NamespaceInfo namespace) {
    return addresses().stream()
        .map(
            peer ->
                new SegmentSource(
                    "JournalNode " + NetUtils.getHostPortString(peer),
                    () -> SecurityUtil.doAsLoginUser(() -> fetch(peer, firstTxId, namespace))))
        .toList();
  }

  List<InetSocketAddress> addresses() {
    List<String> uris =
        (introducedQuorum == null ? configuredJournals() : Stream.of(introducedQuorum))
            .filter(uri -> uri.startsWith("qjournal://") && uri.endsWith("/" + journalId))
            .distinct()
            .toList();
    if (uris.size() != 1) {
      LOG.warn(
          "Journal {} has no peers to mend from until a NameNode names them:"
              + " dfs.namenode.shared.edits.dir gives {} for it, and not one quorum",
          journalId,
          uris);
      return List.of();
    }
    try {
      return JournalQuorum.membersOf(URI.create(uris.get(0)), conf).stream()
          .filter(address -> !isSelf(address))
          .toList();
    } catch (IOException | IllegalArgumentException e) {
      LOG.warn("Journal {} has no peers to mend from: cannot use {}", journalId, uris.get(0), e);
      return List.of();
    }
  }

  private Stream<String> configuredJournals() {
    return conf.getValByRegex(EDITS_DIR_KEYS).keySet().stream()
        .filter(this::isOfThisNameService)
        .flatMap(key -> conf.getTrimmedStringCollection(key).stream());
  }

  private boolean isOfThisNameService(String key) {
    return nameServiceId == null
        || key.endsWith(".dir")
        || (key + ".").contains(".dir." + nameServiceId + ".");
  }

  private boolean isSelf(InetSocketAddress address) {
    return address.equals(self)
        || (address.getPort() == self.getPort()
            && !address.isUnresolved()
            && self.getAddress().isAnyLocalAddress()
            && NetUtils.isLocalAddress(address.getAddress()));
  }

  private FileChannel fetch(InetSocketAddress peer, long firstTxId, NamespaceInfo namespace)
      throws IOException {

    URI server = URI.create(httpServerOf(peer));
    URLConnectionFactory connections =
        URLConnectionFactory.newDefaultURLConnectionFactory(timeoutMillis, timeoutMillis, conf);
    try {
      int status = 0;
      // A node that holds both a finalized and an abandoned copy serves only the second request.
      for (boolean inProgressOk : List.of(true, false)) {
        String path =
            GetJournalEditServlet.buildPath(journalId, firstTxId, namespace, inProgressOk);
        URL url =
            new URL(
                server.getScheme(),
                peer.getHostName(),
                server.getPort(),
                path + "&" + RAW_PARAMETER + "=true");
        HttpURLConnection connection =
            (HttpURLConnection)
                connections.openConnection(url, UserGroupInformation.isSecurityEnabled());
        try {
          status = connection.getResponseCode();
          if (status == HttpURLConnection.HTTP_OK) {
            return ScratchFiles.holding(connection.getInputStream());
          }
        } finally {
          connection.disconnect();
        }
      }
      throw new IOException("HTTP status " + status);
    } catch (AuthenticationException e) {
      throw new IOException(e);
    } finally {
      connections.destroy();
    }
  }

  private String httpServerOf(InetSocketAddress peer) throws IOException {
    GetEditLogManifestRequestProto.Builder request =
        GetEditLogManifestRequestProto.newBuilder()
            .setJid(JournalIdProto.newBuilder().setIdentifier(journalId))
            .setSinceTxId(Long.MAX_VALUE)
            .setInProgressOk(false);
    if (nameServiceId != null) {
      request.setNameServiceId(nameServiceId);
    }
    try (DaemonProxy<InterQJournalProtocolPB> journal =
        DaemonProxy.to(
            InterQJournalProtocolPB.class,
            peer,
            UserGroupInformation.getCurrentUser(),
            conf,
            Duration.ofMillis(timeoutMillis))) {
      return journal
          .call(node -> node.getEditLogManifestFromJournal(null, request.build()))
          .getFromURL();
    }
  }
}
