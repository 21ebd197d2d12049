package org.hdfsdirect.hdfs.datanode;

import java.io.File;
import java.io.IOException;
import java.net.URISyntaxException;
import java.security.CodeSource;
import java.util.Collections;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Loads the classes of repair ahead, or a reader would wait for that at the first damage. */
final class RepairClasses {
  private static final Logger LOG = LoggerFactory.getLogger(RepairClasses.class);

  private static final Pattern NEEDED =
      Pattern.compile(
          "(org/hdfsdirect/(common/(ladder|io|backport)/"
              + "|hdfs/datanode/(damage|heal|lookup|mend|peer|read|replica|wear)/"
              + "|.*/(ChunkTransfer|ReplicaRepair)Protos).*)\\.class");

  private RepairClasses() {}

  /** Does nothing unless they lie in a jar. */
  static void load() {
    CodeSource source = RepairClasses.class.getProtectionDomain().getCodeSource();

    try (ZipFile jar = new ZipFile(new File(source.getLocation().toURI()))) {
      for (ZipEntry entry : Collections.list(jar.entries())) {
        Matcher name = NEEDED.matcher(entry.getName());
        if (name.matches() && !Thread.currentThread().isInterrupted()) {
          Class.forName(name.group(1).replace('/', '.'));
        }
      }
    } catch (IOException
        | URISyntaxException
        | ClassNotFoundException
        | RuntimeException
        | LinkageError failure) {
      LOG.debug("Cannot load the classes of repair ahead", failure);
    }
  }
}
