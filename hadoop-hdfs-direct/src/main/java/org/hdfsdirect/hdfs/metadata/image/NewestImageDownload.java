package org.hdfsdirect.hdfs.metadata.image;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URL;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.hdfs.server.common.Util;
import org.apache.hadoop.hdfs.server.namenode.FSImage;
import org.apache.hadoop.hdfs.server.namenode.ImageServlet;
import org.apache.hadoop.hdfs.server.namenode.NNStorage;
import org.apache.hadoop.hdfs.server.namenode.NNStorage.NameNodeFile;
import org.apache.hadoop.io.MD5Hash;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;

/**
 * Takes a peer's newest image as a checkpoint, with stock's own calls. The peer may run either jar.
 */
final class NewestImageDownload {
  private NewestImageDownload() {}

  static MetadataFinding from(URL peer, FSImage target) throws IOException {
    NNStorage storage = target.getStorage();
    // Given this, a peer of another file system or of another upgrade refuses.
    String identity = URLEncoder.encode(storage.toColonSeparatedString(), UTF_8.name());
    URL url =
        new URL(peer, ImageServlet.PATH_SPEC + "?getimage=1&txid=latest&storageInfo=" + identity);
    HttpURLConnection connection = HttpImagePeers.get(url);
    try {
      if (connection.getResponseCode() != HttpURLConnection.HTTP_OK) {
        throw new IOException(
            "HTTP status " + connection.getResponseCode() + " " + connection.getResponseMessage());
      }
      String name =
          String.valueOf(connection.getHeaderField(ImageServlet.HADOOP_IMAGE_EDITS_HEADER));
      String md5 = String.valueOf(connection.getHeaderField(Util.MD5_HEADER));
      if (!name.matches("fsimage_\\d{19}") || !md5.matches("[0-9a-f]{32}")) {
        throw new IOException("The answer lacks the name or the MD5 of an image");
      }
      long txid =
          ImageFile.at(Path.of(name))
              .orElseThrow(() -> new IOException("No such txid: " + name))
              .txid();
      MD5Hash digest = new MD5Hash(md5);
      Util.receiveFile(
          url.toString(),
          List.of(storage.getFsImageNameCheckpoint(txid)),
          storage,
          true,
          connection.getContentLengthLong(),
          digest,
          name,
          connection.getInputStream(),
          null);
      target.saveDigestAndRenameCheckpointImage(NameNodeFile.IMAGE, txid, digest);
      File image = storage.getFsImageName(txid);
      if (image == null) {
        throw new IOException("No directory could take " + name);
      }
      return new MetadataFinding(
          image.toPath(),
          MetadataKind.IMAGE,
          MetadataFinding.Outcome.MENDED,
          "was fetched from " + peer + ", since no directory had an image.");
    } finally {
      connection.disconnect();
    }
  }
}
