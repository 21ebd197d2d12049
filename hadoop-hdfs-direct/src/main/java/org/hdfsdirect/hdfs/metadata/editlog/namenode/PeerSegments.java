package org.hdfsdirect.hdfs.metadata.editlog.namenode;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URL;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.common.Util;
import org.apache.hadoop.hdfs.server.namenode.EditLogFileInputStream;
import org.apache.hadoop.hdfs.server.namenode.EditLogInputStream;
import org.apache.hadoop.hdfs.server.namenode.ImageServlet;
import org.apache.hadoop.hdfs.server.namenode.NNStorage;
import org.hdfsdirect.hdfs.metadata.image.HttpImagePeers;
import org.hdfsdirect.hdfs.metadata.image.PeerWait;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads another NameNode's own finalized segments through stock's servlet. Used for one gap. */
final class PeerSegments {
  /**
   * Asks for the segment with that end, wherever it begins. Stock ignores it, and so helps only
   * where the gap is one segment.
   */
  static final String ANY_START_PARAMETER = "directAnyStart";

  private static final Logger LOG = LoggerFactory.getLogger(PeerSegments.class);
  private static final Pattern NAME = Pattern.compile("edits_([0-8]\\d{18})-([0-8]\\d{18})");

  private final Configuration conf;
  private final NNStorage storage;
  private final PeerWait wait;

  /**
   * @param patience with a peer that does not answer, and may be starting too
   */
  PeerSegments(Configuration conf, NNStorage storage, Duration patience) {
    this.conf = conf;
    this.storage = storage;
    wait = new PeerWait(patience);
  }

  Optional<EditLogInputStream> endingAt(long gapTxId, long lastTxId) {
    try {
      List<URL> silent = new ArrayList<>(HttpImagePeers.configuredIn(conf));
      do {
        for (URL peer : List.copyOf(silent)) {
          try {
            Optional<EditLogInputStream> found = ask(peer, gapTxId, lastTxId);
            if (found.isPresent()) {
              return found;
            }
            silent.remove(peer);
          } catch (IOException failure) {
            LOG.debug("{} does not say whether it has txid {}", peer, lastTxId, failure);
          }
        }
      } while (!silent.isEmpty() && wait.pause("The shared edit log lacks txid " + lastTxId));
    } catch (IOException | IllegalArgumentException failure) {
      LOG.debug("Cannot ask the other NameNodes for txid {}", lastTxId, failure);
    }
    return Optional.empty();
  }

  private Optional<EditLogInputStream> ask(URL peer, long gapTxId, long lastTxId)
      throws IOException {
    // Given this, a peer of another file system or of another upgrade refuses.
    String identity =
        URLEncoder.encode(storage.toColonSeparatedString(), StandardCharsets.UTF_8.name());
    URL url =
        new URL(
            peer,
            "%s?getedit=1&startTxId=%s&endTxId=%s&storageInfo=%s&%s=true"
                .formatted(
                    ImageServlet.PATH_SPEC, gapTxId, lastTxId, identity, ANY_START_PARAMETER));
    HttpURLConnection connection = HttpImagePeers.get(url);
    try {
      int status = connection.getResponseCode();
      if (status == HttpURLConnection.HTTP_GONE) {
        return Optional.empty();
      }
      Matcher name =
          NAME.matcher(
              String.valueOf(connection.getHeaderField(ImageServlet.HADOOP_IMAGE_EDITS_HEADER)));
      if (status != HttpURLConnection.HTTP_OK || !name.matches()) {
        throw new IOException("HTTP status " + status);
      }
      long firstTxId = Long.parseLong(name.group(1));
      return firstTxId <= lastTxId && Long.parseLong(name.group(2)) == lastTxId
          ? Optional.of(
              EditLogFileInputStream.fromUrl(
                  Util.connectionFactory, url, firstTxId, lastTxId, false))
          : Optional.empty();
    } finally {
      connection.disconnect();
    }
  }
}
