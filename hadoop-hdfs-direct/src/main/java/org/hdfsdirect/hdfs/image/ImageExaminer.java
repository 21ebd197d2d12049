package org.hdfsdirect.hdfs.image;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.hdfsdirect.hdfs.metadata.Finding;
import org.hdfsdirect.hdfs.metadata.Finding.Outcome;
import org.hdfsdirect.hdfs.metadata.Pace;
import org.hdfsdirect.hdfs.metadata.Pass;
import org.hdfsdirect.hdfs.metadata.Subject;

/**
 * Checks one image and mends it. The mended image is staged beside the old one and takes its place
 * only once its MD5 is right, so a failed repair or a crash changes nothing.
 *
 * @param roots the storage directories in which to look for other copies
 */
record ImageExaminer(List<Path> roots, Peers peers, Pass pass) {
  /** Reads the image through, and changes nothing. One without an MD5 is Hadoop's to reject. */
  boolean isSound(ImageFile image, Pace pace) throws IOException {
    String md5 = image.md5().orElse(null);
    if (md5 == null) {
      return true;
    }
    // Before a load or a transfer the checksums are enough: Hadoop takes the MD5 itself.
    try (LocalCopy own = LocalCopy.open(image, md5, pass)) {
      return Scan.isSound(own, pass == Pass.REPAIR ? null : md5, pace);
    }
  }

  /** For an image that {@link #isSound} did not pass. Goes at full speed. */
  Optional<Finding> mend(ImageFile image) throws IOException {
    String md5 = image.md5().orElse(null);
    if (md5 == null) {
      return Optional.empty();
    }
    try (Donors donors = new Donors()) {
      LocalCopy own = LocalCopy.open(image, md5, pass);
      donors.addLocal(own);
      if (Scan.proveAndSum(image, md5, pass)) {
        return Optional.of(onSoundImage(image, own.isSummed()));
      }
      gatherLocal(image, md5, donors);
      Finding finding = assemble(image, md5, donors);
      int localCopies = donors.copies().size();
      if (finding.outcome() == Outcome.BEYOND_REPAIR) {
        peers.gather(image, md5, donors);
      }
      if (donors.copies().size() > localCopies) {
        finding = assemble(image, md5, donors);
      }
      return Optional.of(
          finding.outcome() == Outcome.BEYOND_REPAIR ? withAdvice(finding, donors) : finding);
    }
  }

  private Finding onSoundImage(ImageFile image, boolean hadSums) {
    if (!hadSums) {
      return new Finding(
          image.path(),
          Subject.IMAGE,
          Outcome.ADOPTED,
          "has the right MD5, and no usable sidecar yet.");
    }
    String detail = pass.mayWrite() ? "was damaged, and is rewritten." : "is damaged.";
    return new Finding(image.sums(), Subject.IMAGE, pass.mendable(), detail);
  }

  private void gatherLocal(ImageFile image, String md5, Donors donors) throws IOException {
    for (ImageFile other : ImageFile.allUnder(roots)) {
      if (other.txid() != image.txid() || other.equals(image)) {
        continue;
      }
      try {
        if (other.md5().equals(Optional.of(md5))) {
          donors.addLocal(LocalCopy.open(other, md5, pass));
        } else {
          donors.note(other.path(), "has another MD5");
        }
      } catch (IOException unreadable) {
        donors.note(other.path(), unreadable.toString());
      }
    }
  }

  private Finding assemble(ImageFile image, String md5, Donors donors) throws IOException {
    List<ImageCopy> copies = new ArrayList<>();
    List<Piece> outlines = new ArrayList<>();
    for (ImageCopy copy : donors.copies()) {
      try {
        outlines.add(copy.read(0, 0));
        copies.add(copy);
      } catch (IOException unreadable) {
        donors.note(copy, unreadable.toString());
      }
    }
    Optional<Piece> summed = outlines.stream().filter(Piece::summed).findFirst();
    String problem = "";
    boolean checksumsMislead = false;
    for (int i = 0; i < copies.size(); i++) {
      // The first attempt has already taken all that a copy's own checksums can prove.
      if (i > 0 && outlines.get(i).summed() && !checksumsMislead) {
        continue;
      }
      Assembly assembly = new Assembly(copies.get(i), copies);
      if (install(image, md5, assembly, summed.orElse(outlines.get(i)).imageBytes())) {
        String how =
            pass.mayWrite() ? "was damaged, and is mended" : "is damaged, and can be mended";
        String detail =
            "%s: sectors by rung %s, from %s.".formatted(how, assembly.sectorsByRung(), donors);
        return new Finding(image.path(), Subject.IMAGE, pass.mendable(), detail);
      }
      if (i == 0) {
        checksumsMislead = assembly.unprovenSectors() == 0;
        problem =
            summed.isEmpty() || checksumsMislead
                ? "no checksum shows where"
                : "%d sectors are beyond repair, the first at offset %d"
                    .formatted(assembly.unprovenSectors(), assembly.firstUnprovenOffset());
      }
    }
    String detail = "does not have the MD5 " + md5 + ": " + problem + ".";
    return new Finding(image.path(), Subject.IMAGE, Outcome.BEYOND_REPAIR, detail);
  }

  private boolean install(ImageFile image, String md5, Assembly assembly, long imageBytes)
      throws IOException {
    if (!pass.mayWrite()) {
      return assembly.run(imageBytes, md5, null);
    }
    try (StagedFile staged = new StagedFile(image.path())) {
      if (!assembly.run(imageBytes, md5, staged)) {
        return false;
      }
      staged.inheritModifiedTime();
      staged.sync();
      if (!Files.exists(image.path()) || !image.md5().equals(Optional.of(md5))) {
        throw new IOException(image.path() + " was purged or replaced while it was being mended");
      }
      staged.commit();
    }
    if (!Scan.proveAndSum(image, md5, pass)) {
      throw new IOException(image.path() + " was mended, but the disk did not keep the new bytes");
    }
    return true;
  }

  private static Finding withAdvice(Finding finding, Donors donors) {
    String advice =
        " Copies tried: "
            + donors
            + ". It was left as it is. Bring up another NameNode or the SecondaryNameNode if one"
            + " has this image; or copy in a sound image with its .md5 (on a standby, run hdfs"
            + " namenode -bootstrapStandby); or move it aside, to load an older image and the edits"
            + " since.";
    return new Finding(
        finding.file(), finding.subject(), finding.outcome(), finding.detail() + advice);
  }
}
