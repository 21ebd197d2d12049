package org.hdfsdirect.hdfs.image;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.hdfsdirect.hdfs.metadata.Finding;
import org.hdfsdirect.hdfs.metadata.Pace;
import org.hdfsdirect.hdfs.metadata.Pass;
import org.hdfsdirect.hdfs.metadata.Subject;

/** Examines the images in some storage directories, one repair of a file at a time. */
public final class Images {
  /** Enough that a long repair seldom holds up the checkpoint of another image. */
  private static final int LOCKS = 64;

  private final List<Object> locks = Stream.generate(Object::new).limit(LOCKS).toList();

  /** Examines every image under the roots, mending them from one another alone. */
  public List<Finding> examineAll(List<Path> roots, Pass pass) throws IOException {
    return examineAll(new ImageExaminer(roots, Peers.NONE, pass), Pace.unlimited());
  }

  List<Finding> examineAll(ImageExaminer examiner, Pace pace) throws IOException {
    for (Path root : examiner.roots()) {
      ImageFile.sweep(root, examiner.pass());
    }
    List<Finding> findings = new ArrayList<>();
    for (ImageFile image : ImageFile.allUnder(examiner.roots())) {
      Optional<Finding> finding = examine(examiner, image, pace);
      // A checkpoint that purges or replaces the image under a slow reader is no damage.
      boolean overtaken =
          examiner.pass() == Pass.RUNNING
              && (!Files.exists(image.path()) || image.isBeingReplaced());
      finding.filter(any -> !overtaken).ifPresent(findings::add);
    }
    return findings;
  }

  Optional<Finding> examine(ImageExaminer examiner, ImageFile image, Pace pace)
      throws InterruptedIOException {
    try {
      if (examiner.isSound(image, pace)) {
        return Optional.empty();
      }
      synchronized (lockOf(image)) {
        // Whoever held the lock may have mended it.
        return examiner.isSound(image, Pace.unlimited()) ? Optional.empty() : examiner.mend(image);
      }
    } catch (SocketTimeoutException silentPeer) {
      return Optional.of(Finding.unexamined(image.path(), Subject.IMAGE, silentPeer));
    } catch (InterruptedIOException stopped) {
      throw stopped;
    } catch (IOException | RuntimeException failure) {
      return Optional.of(Finding.unexamined(image.path(), Subject.IMAGE, failure));
    }
  }

  Object lockOf(ImageFile image) {
    return locks.get(Math.floorMod(image.path().hashCode(), LOCKS));
  }
}
