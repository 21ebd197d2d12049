package org.hdfsdirect.hdfs.metadata.image;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.hdfsdirect.hdfs.metadata.check.CheckPass;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.hdfsdirect.hdfs.metadata.check.ReadPace;

/** Examines the images in some storage directories, one repair of a file at a time. */
public final class ImageChecker {
  /** Enough that a long repair seldom holds up the checkpoint of another image. */
  private static final int LOCKS = 64;

  private final List<Object> locks = Stream.generate(Object::new).limit(LOCKS).toList();

  /** Examines every image under the roots, mending them from one another alone. */
  public List<MetadataFinding> examineAll(List<Path> roots, CheckPass pass) throws IOException {
    return examineAll(
        new ImageExaminer(roots, ImagePeers.NONE, pass),
        ReadPace.unlimited(),
        pass == CheckPass.RUNNING);
  }

  List<MetadataFinding> examineAll(ImageExaminer examiner, ReadPace pace, boolean besideADaemon)
      throws IOException {
    for (Path root : examiner.roots()) {
      ImageFile.sweep(root, examiner.pass());
    }
    List<MetadataFinding> findings = new ArrayList<>();
    for (ImageFile image : ImageFile.allUnder(examiner.roots())) {
      Optional<MetadataFinding> finding = examine(examiner, image, pace);
      // A checkpoint that purges or replaces the image under a slow reader is no damage.
      boolean overtaken = besideADaemon && (!Files.exists(image.path()) || image.isBeingReplaced());
      finding.filter(any -> !overtaken).ifPresent(findings::add);
    }
    return findings;
  }

  Optional<MetadataFinding> examine(ImageExaminer examiner, ImageFile image, ReadPace pace)
      throws InterruptedIOException {
    try {
      if (examiner.isSound(image, pace)) {
        return Optional.empty();
      }
      synchronized (lockOf(image)) {
        // Whoever held the lock may have mended it.
        return examiner.isSound(image, ReadPace.unlimited())
            ? Optional.empty()
            : examiner.mend(image);
      }
    } catch (SocketTimeoutException silentPeer) {
      return Optional.of(MetadataFinding.unexamined(image.path(), MetadataKind.IMAGE, silentPeer));
    } catch (InterruptedIOException stopped) {
      throw stopped;
    } catch (IOException | RuntimeException failure) {
      return Optional.of(MetadataFinding.unexamined(image.path(), MetadataKind.IMAGE, failure));
    }
  }

  Object lockOf(ImageFile image) {
    return locks.get(Math.floorMod(image.path().hashCode(), LOCKS));
  }
}
