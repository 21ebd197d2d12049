package org.hdfsdirect.hdfs.metadata.image;

import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.RandomAccessFile;
import java.net.URL;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.DFSUtil;
import org.apache.hadoop.hdfs.HAUtil;
import org.apache.hadoop.hdfs.server.namenode.FSImage;
import org.apache.hadoop.hdfs.server.namenode.NNStorage;
import org.apache.hadoop.hdfs.server.namenode.NNStorage.NameNodeDirType;
import org.apache.hadoop.hdfs.util.MD5FileUtils;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.io.MD5Hash;
import org.hdfsdirect.hdfs.metadata.check.CheckPass;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding.Outcome;
import org.hdfsdirect.hdfs.metadata.check.ReadPace;
import org.hdfsdirect.hdfs.metadata.smallfile.SmallFiles;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What the hooks in a NameNode or a SecondaryNameNode call as it saves, loads and sends images. */
public final class ImageGuard {
  private static final Logger LOG = LoggerFactory.getLogger(ImageGuard.class);

  private final NNStorage storage;
  private final Configuration conf;
  private final ImageChecker images = new ImageChecker();
  private volatile HttpImagePeers.Addresses peers;

  public ImageGuard(NNStorage storage, Configuration conf) {
    this.storage = storage;
    this.conf = conf;
    peers = () -> HttpImagePeers.configuredIn(conf);
    storage.direct.addCheck(
        pace ->
            images
                .examineAll(
                    examiner(
                        new HttpImagePeers(peers), heals() ? CheckPass.RUNNING : CheckPass.CHECK),
                    pace,
                    true)
                .forEach(storage.direct::report));
  }

  /** A SecondaryNameNode's one peer is its NameNode. */
  public void mendFrom(URL nameNode) {
    peers = () -> List.of(nameNode);
  }

  /** Fetches another NameNode's newest image, if this one is formatted and yet has none. */
  public void fetchIfMissing(FSImage target) throws IOException {
    if (!heals()
        || !HAUtil.isHAEnabled(conf, DFSUtil.getNamenodeNameServiceId(conf))
        || !ImageFile.allUnder(roots()).isEmpty()) {
      return;
    }
    PeerWait wait = new PeerWait(storage.direct.settings().peerWait());
    List<URL> others = peers.get();
    List<String> tried = new ArrayList<>();
    do {
      tried.clear();
      for (URL peer : others) {
        try {
          storage.direct.report(NewestImageDownload.from(peer, target));
          return;
        } catch (IOException failure) {
          tried.add(peer + " (" + failure + ")");
        }
      }
    } while (!others.isEmpty() && wait.pause("There is no image"));
    throw new FileNotFoundException(
        "No valid image files found in %s, and no other NameNode sent one. Tried: %s. Start another NameNode first, or copy in an image with its .md5."
            .formatted(roots(), tried));
  }

  /**
   * Mends the copies of the image that a NameNode is about to load, and takes those that stay
   * damaged off the list.
   *
   * @throws IOException if none is left
   */
  public <T> void beforeLoad(List<T> copies, Function<T, File> fileOf) throws IOException {
    if (!heals()) {
      return;
    }
    sweep();
    PeerWait wait = new PeerWait(storage.direct.settings().peerWait());
    while (true) {
      HttpImagePeers asked = new HttpImagePeers(peers);
      List<MetadataFinding> findings = new ArrayList<>();
      List<T> lost = new ArrayList<>();
      for (T copy : copies) {
        Optional<MetadataFinding> finding =
            examine(fileOf.apply(copy), asked, ReadPace.unlimited());
        finding.ifPresent(findings::add);
        finding.filter(ImageGuard::isLost).ifPresent(any -> lost.add(copy));
      }
      if (lost.size() < copies.size()
          || !asked.metSilence()
          || !wait.pause("The image is damaged")) {
        findings.forEach(storage.direct::report);
        if (lost.size() == copies.size()) {
          throw new IOException(
              "Failed to load FSImage file. "
                  + findings.stream()
                      .map(MetadataFinding::toString)
                      .collect(Collectors.joining("\n")));
        }
        lost.forEach(copies::remove);
        return;
      }
    }
  }

  /** Mends an image that is about to be uploaded or reloaded, or throws. */
  public static void requireSound(NNStorage storage, File image) throws IOException {
    if (storage.directImages != null) {
      storage.directImages.requireSound(image, ReadPace.unlimited());
    }
  }

  /**
   * As {@link #requireSound}, for a download. The client is waiting for its first byte, so the scan
   * of a huge image is cut short before it would give up; its own MD5 check covers the rest.
   */
  public void beforeServing(File image) throws IOException {
    long budgetMillis =
        conf.getInt(
                DFSConfigKeys.DFS_IMAGE_TRANSFER_TIMEOUT_KEY,
                DFSConfigKeys.DFS_IMAGE_TRANSFER_TIMEOUT_DEFAULT)
            / 3;
    long startNanos = System.nanoTime();
    try {
      requireSound(
          image,
          bytes -> {
            if (budgetMillis > 0
                && TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos) > budgetMillis) {
              throw new InterruptedIOException("no damage was found in " + budgetMillis + " ms");
            }
          });
    } catch (InterruptedIOException outOfTime) {
      LOG.info("Sending {} without checking the rest: {}", image, outOfTime.getMessage());
    }
  }

  /** Call on the thread that saved the image, so that all directories finish at once. */
  public void afterSave(File saved, MD5Hash digest) throws IOException {
    if (isEnabled()) {
      sync(saved);
      SummingImageOutput.finish(saved, digest.toString());
    }
  }

  /** The rename is what makes an image count, and older ones are purged right after it. */
  public void beforeRename(File from) throws IOException {
    if (isEnabled() && from.exists()) {
      sync(from);
      storage.direct.smallFiles().beforeReading(MD5FileUtils.getDigestFileForFile(from));
    }
  }

  /** Gives a new image its sidecars, or moves those of a renamed one. */
  public void afterRename(File from, File to) {
    ImageFile image = ImageFile.at(to.toPath()).orElse(null);
    if (!isEnabled() || image == null) {
      return;
    }
    storage.direct.smallFiles().files().adopt(image.md5File());
    ImageFile former = ImageFile.at(from.toPath()).orElse(null);
    try {
      synchronized (images.lockOf(image)) {
        if (former == null) {
          String md5 = image.md5().orElseThrow(() -> new IOException("It has no MD5"));
          if (!SummingImageOutput.handOver(image, md5)) {
            ImageScan.sumFresh(image, md5);
          }
        } else {
          SmallFiles.forget(former.md5File());
          Files.move(former.sums(), image.sums(), StandardCopyOption.ATOMIC_MOVE);
        }
      }
    } catch (IOException failure) {
      LOG.warn("{} goes unprotected until it is next examined: {}", to, failure.toString());
    }
  }

  /**
   * Runs Hadoop's deletion of an image. A file system frees a large file's blocks when it is last
   * closed, so that is left to the background, and not to a save that holds the namespace's lock.
   */
  public static void purge(File image, Runnable deletion) {
    try {
      FileChannel held = FileChannel.open(image.toPath());
      try {
        deletion.run();
      } finally {
        Thread closer = new Thread(() -> IOUtils.closeStream(held), "DIRECT image purge");
        closer.setDaemon(true);
        closer.start();
      }
    } catch (IOException unreadable) {
      deletion.run();
    }
  }

  /** Deletes the sidecars of a purged image. */
  public static void afterPurge(File purged) {
    for (ImageFile image : ImageFile.at(purged.toPath()).stream().toList()) {
      SmallFiles.forget(image.md5File());
      try {
        Files.deleteIfExists(image.sums());
      } catch (IOException failure) {
        LOG.warn("Cannot delete {}", image.sums(), failure);
      }
    }
  }

  private void requireSound(File image, ReadPace pace) throws IOException {
    if (!heals()) {
      return;
    }
    storage.direct.smallFiles().beforeReading(MD5FileUtils.getDigestFileForFile(image));
    Optional<MetadataFinding> finding = examine(image, new HttpImagePeers(peers), pace);
    finding.ifPresent(storage.direct::report);
    if (finding.filter(ImageGuard::isLost).isPresent()) {
      throw new IOException(finding.get().toString());
    }
  }

  private Optional<MetadataFinding> examine(File file, ImagePeers asked, ReadPace pace)
      throws InterruptedIOException {
    ImageFile image = ImageFile.at(file.toPath()).orElse(null);
    return image == null
        ? Optional.empty()
        : images.examine(examiner(asked, CheckPass.REPAIR), image, pace);
  }

  /** Not through a channel: an interrupt would close it, and get the directory marked as failed. */
  private static void sync(File file) throws IOException {
    try (RandomAccessFile image = new RandomAccessFile(file, "r")) {
      image.getFD().sync();
    } catch (FileNotFoundException gone) {
      // When a save fails in one directory, Hadoop deletes the new image in all of them.
      if (file.exists()) {
        throw gone;
      }
    }
  }

  private void sweep() {
    for (Path root : roots()) {
      try {
        ImageFile.sweep(root, CheckPass.REPAIR);
      } catch (IOException failure) {
        LOG.warn("Cannot sweep {} of old sidecars", root, failure);
      }
    }
  }

  private ImageExaminer examiner(ImagePeers asked, CheckPass pass) {
    return new ImageExaminer(roots(), asked, pass);
  }

  private List<Path> roots() {
    return storage.getStorageDirs().stream()
        .filter(directory -> directory.getStorageDirType().isOfType(NameNodeDirType.IMAGE))
        .map(directory -> directory.getRoot().toPath())
        .toList();
  }

  /** In observe mode images still get their sidecars, and the periodic check only reports. */
  private boolean heals() {
    return storage.direct.live().heals();
  }

  private boolean isEnabled() {
    return storage.direct.settings().enabled();
  }

  private static boolean isLost(MetadataFinding finding) {
    return finding.outcome() == Outcome.BEYOND_REPAIR;
  }
}
