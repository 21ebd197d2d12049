package org.hdfsdirect.hdfs.metadata.image;

import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.DFSUtil;
import org.apache.hadoop.hdfs.HAUtil;
import org.apache.hadoop.hdfs.server.common.Util;
import org.apache.hadoop.hdfs.server.namenode.ImageServlet;
import org.apache.hadoop.hdfs.server.namenode.ha.RemoteNameNodeInfo;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.SecurityUtil;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.authentication.client.AuthenticationException;

/** Asks the other NameNodes, or the SecondaryNameNode, over their HTTP servers. Not thread-safe. */
public final class HttpImagePeers implements ImagePeers {
  /** No daemon has more name directories than this in practice. */
  private static final int MAX_COPIES_A_PEER = 8;

  private static final int TIMEOUT_MILLIS = 15_000;

  private final Addresses addresses;
  private boolean silence;

  /** Looked up only when a peer is needed, so that an odd configuration costs nothing before. */
  @FunctionalInterface
  interface Addresses {
    List<URL> get() throws IOException;
  }

  private record RemoteCopy(URL peer, String query, int index) implements ImageCopy {
    @Override
    public ImagePiece read(long offsetBytes, int lengthBytes) throws IOException {
      HttpURLConnection connection = ask(offsetBytes, lengthBytes);
      try (InputStream body = connection.getInputStream()) {
        return ImagePiece.decode(body.readNBytes(ImagePiece.MAX_ENCODED_BYTES));
      }
    }

    HttpURLConnection ask(long offsetBytes, int lengthBytes) throws IOException {
      String range = "&copy=" + index + "&offset=" + offsetBytes + "&length=" + lengthBytes;
      return get(new URL(peer, ImageChunkServlet.PATH + "?" + query + range));
    }

    @Override
    public String toString() {
      return "copy " + index + " at " + peer;
    }
  }

  HttpImagePeers(Addresses addresses) {
    this.addresses = addresses;
  }

  /** A NameNode's peers. The secondary's default address, a wildcard, names no host to ask. */
  public static List<URL> configuredIn(Configuration conf) throws IOException {
    if (HAUtil.isHAEnabled(conf, DFSUtil.getNamenodeNameServiceId(conf))) {
      return RemoteNameNodeInfo.getRemoteNameNodes(conf).stream()
          .map(RemoteNameNodeInfo::getHttpAddress)
          .filter(address -> address.getPort() > 0)
          .toList();
    }
    String scheme = DFSUtil.getHttpClientScheme(conf);
    String authority =
        conf.getTrimmed(
            scheme.equals("https")
                ? DFSConfigKeys.DFS_NAMENODE_SECONDARY_HTTPS_ADDRESS_KEY
                : DFSConfigKeys.DFS_NAMENODE_SECONDARY_HTTP_ADDRESS_KEY,
            "");
    if (authority.isEmpty()) {
      return List.of();
    }
    InetSocketAddress address = NetUtils.createSocketAddr(authority);
    boolean wildcard = !address.isUnresolved() && address.getAddress().isAnyLocalAddress();
    return wildcard || address.getPort() == 0
        ? List.of()
        : List.of(new URL(scheme + "://" + authority));
  }

  /** Whether a peer failed to answer, and so might help later. */
  boolean metSilence() {
    return silence;
  }

  @Override
  public void gather(ImageFile image, String md5, ImageDonors donors) {
    List<URL> peers = List.of();
    try {
      peers = addresses.get();
    } catch (IOException | IllegalArgumentException misconfigured) {
      donors.note("peers", misconfigured.toString());
    }
    for (int i = 0; i < peers.size(); i++) {
      try {
        if (!gatherChunked(peers.get(i), image, md5, donors)) {
          download(peers.get(i), image, md5, image.download(i), donors);
        }
      } catch (IOException failure) {
        silence = true;
        donors.note(peers.get(i), failure.toString());
      }
    }
  }

  /** False if the peer runs stock Hadoop. */
  private static boolean gatherChunked(URL peer, ImageFile image, String md5, ImageDonors donors)
      throws IOException {
    for (int index = 0; index < MAX_COPIES_A_PEER; index++) {
      RemoteCopy copy = new RemoteCopy(peer, "txid=" + image.txid() + "&md5=" + md5, index);
      HttpURLConnection connection = copy.ask(0, 0);
      int status = connection.getResponseCode();
      connection.disconnect();
      if (status == HttpURLConnection.HTTP_NOT_FOUND) {
        return false;
      }
      if (status == HttpURLConnection.HTTP_GONE) {
        if (index == 0) {
          donors.note(peer, "has no image with this MD5");
        }
        break;
      }
      if (status != HttpURLConnection.HTTP_OK) {
        throw new IOException("HTTP status " + status);
      }
      donors.add(copy);
    }
    return true;
  }

  /** Stock Hadoop sends whole images only, and only once it has loaded its own. */
  private static void download(
      URL peer, ImageFile image, String md5, Path scratch, ImageDonors donors) throws IOException {
    HttpURLConnection connection =
        get(new URL(peer, ImageServlet.PATH_SPEC + "?getimage=1&txid=" + image.txid()));
    try {
      int status = connection.getResponseCode();
      if (status != HttpURLConnection.HTTP_OK && status != HttpURLConnection.HTTP_GONE) {
        throw new IOException("HTTP status " + status);
      }
      if (!md5.equals(connection.getHeaderField(Util.MD5_HEADER))) {
        donors.note(peer, "has no image with this MD5");
        return;
      }
      donors.onClose(() -> Files.deleteIfExists(scratch));
      Files.copy(connection.getInputStream(), scratch, StandardCopyOption.REPLACE_EXISTING);
      donors.addLocal(LocalImageCopy.downloaded(scratch, peer));
    } finally {
      connection.disconnect();
    }
  }

  public static HttpURLConnection get(URL url) throws IOException {
    return SecurityUtil.doAsLoginUser(
        () -> {
          UserGroupInformation.getCurrentUser().checkTGTAndReloginFromKeytab();
          try {
            HttpURLConnection connection =
                (HttpURLConnection)
                    Util.connectionFactory.openConnection(
                        url, UserGroupInformation.isSecurityEnabled());
            Util.setTimeout(connection, TIMEOUT_MILLIS);
            connection.getResponseCode();
            return connection;
          } catch (AuthenticationException refused) {
            throw new IOException("Cannot authenticate to " + url, refused);
          }
        });
  }
}
