package org.hdfsdirect.hdfs.operator.install;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Calendar;
import java.util.Collections;
import java.util.GregorianCalendar;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;

/**
 * All entries of a jar, each checked against its CRC, so that a jar which has rotted is refused.
 */
record JarContent(Path file, Map<String, byte[]> entries) {
  /** In the manifest of each jar that any release of ours has installed. */
  static final String OUR_MARK = "Direct-Version";

  /** One time for all entries makes an install repeatable. */
  private static final long ENTRY_MILLIS =
      new GregorianCalendar(2026, Calendar.JANUARY, 1).getTimeInMillis();

  static JarContent read(Path file) throws IOException {
    Map<String, byte[]> entries = new LinkedHashMap<>();
    try (ZipFile jar = new ZipFile(file.toFile())) {
      for (ZipEntry entry : Collections.list(jar.entries())) {
        byte[] bytes = jar.getInputStream(entry).readAllBytes();
        CRC32 crc = new CRC32();
        crc.update(bytes, 0, bytes.length);
        if (crc.getValue() != entry.getCrc()) {
          throw new IOException("invalid entry CRC in " + entry.getName());
        }
        entries.put(entry.getName(), bytes);
      }
    } catch (IOException cause) {
      throw new IOException(file + " is not a readable jar: " + cause.getMessage(), cause);
    }
    return new JarContent(file, entries);
  }

  static Optional<JarContent> readIfSound(Path file) {
    try {
      return Optional.of(read(file));
    } catch (IOException missingOrDamaged) {
      return Optional.empty();
    }
  }

  boolean isOurs() throws IOException {
    return manifest().getMainAttributes().getValue(OUR_MARK) != null;
  }

  Manifest manifest() throws IOException {
    byte[] text = entries.get(JarFile.MANIFEST_NAME);
    Manifest manifest =
        text == null ? new Manifest() : new Manifest(new ByteArrayInputStream(text));
    manifest.getMainAttributes().putIfAbsent(Attributes.Name.MANIFEST_VERSION, "1.0");
    return manifest;
  }

  /** A dash for an entry that is not here. */
  String digestOf(String name) {
    byte[] bytes = entries.get(name);
    try {
      return bytes == null
          ? "-"
          : "%064x"
              .formatted(new BigInteger(1, MessageDigest.getInstance("SHA-256").digest(bytes)));
    } catch (NoSuchAlgorithmException impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  byte[] pack() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
      for (Map.Entry<String, byte[]> each : entries.entrySet()) {
        ZipEntry entry = new ZipEntry(each.getKey());
        entry.setTime(ENTRY_MILLIS);
        zip.putNextEntry(entry);
        zip.write(each.getValue());
      }
    }
    return bytes.toByteArray();
  }
}
