package org.hdfsdirect.kv.io;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.DigestInputStream;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.Pair;

/**
 * All pairs of a store at one moment. After a magic word and a four-byte format version, each pair
 * is a key and a value, each behind its four-byte length. An empty key ends them, and the SHA-256
 * of all that ends the file.
 */
public record KvBackupFile(Path path) {
  private static final byte[] MAGIC = "DIRECTKV".getBytes(UTF_8);
  private static final int FORMAT_VERSION = 1;

  /** What a backup holds. The digest is in hex. */
  public record Summary(long pairs, String digest) {}

  /** Takes pairs in order. */
  public interface PairSink {
    void accept(Pair pair) throws IOException;
  }

  /** Gives all pairs in order. */
  public interface PairSource {
    void writeTo(PairSink sink) throws IOException;
  }

  /** The file appears only once it is whole, and has been read back from the medium. */
  public Summary write(PairSource source) throws IOException {
    Path directory = requireNonNull(path.toAbsolutePath().getParent());
    try (PartialFile unfinished = PartialFile.beside(path)) {
      Path partial = unfinished.path();
      MessageDigest digest = newDigest();
      byte[] written;
      try (OutputStream file = Files.newOutputStream(partial, StandardOpenOption.WRITE)) {
        DataOutputStream out =
            new DataOutputStream(
                new BufferedOutputStream(new DigestOutputStream(file, digest), 1 << 16));
        out.write(MAGIC);
        out.writeInt(FORMAT_VERSION);
        source.writeTo(
            pair -> {
              writeBytes(pair.key(), out);
              writeBytes(pair.value(), out);
            });
        writeBytes(Bytes.EMPTY, out);
        out.flush();
        written = digest.digest();
        file.write(written);
      }
      DurableFiles.sync(partial);
      Summary summary = new KvBackupFile(partial).read(pair -> {});
      if (UncachedFile.rewriteWhereCacheDiffers(partial) > 0
          || !summary.digest().equals(HexFormat.of().formatHex(written))) {
        throw new IOException(partial + " does not read back as it was written");
      }
      Files.move(partial, path);
      DurableFiles.sync(directory);
      return summary;
    }
  }

  /** The pairs are proven only once this returns. */
  public Summary read(PairSink sink) throws IOException {
    MessageDigest digest = newDigest();
    try (InputStream file = new BufferedInputStream(new FileInputStream(path.toFile()), 1 << 16)) {
      DataInputStream in = new DataInputStream(new DigestInputStream(file, digest));
      if (!Arrays.equals(in.readNBytes(MAGIC.length), MAGIC)) {
        throw new IOException(path + " is not a backup of a store");
      }
      int version = in.readInt();
      if (version != FORMAT_VERSION) {
        throw new IOException(path + " has format " + version + ", which this release cannot read");
      }
      long pairs = 0;
      for (Bytes key = readBytes(in, Limits.KEY_BYTES); key.length() > 0; pairs++) {
        sink.accept(new Pair(key, readBytes(in, Limits.VALUE_BYTES)));
        key = readBytes(in, Limits.KEY_BYTES);
      }
      byte[] computed = digest.digest();
      if (!Arrays.equals(file.readNBytes(computed.length + 1), computed)) {
        throw new IOException(path + " is damaged: its checksum does not match");
      }
      return new Summary(pairs, HexFormat.of().formatHex(computed));
    } catch (EOFException e) {
      throw new IOException(path + " is damaged: it is cut short", e);
    }
  }

  private static void writeBytes(Bytes bytes, DataOutputStream out) throws IOException {
    out.writeInt(bytes.length());
    out.write(bytes.array());
  }

  private Bytes readBytes(DataInputStream in, int limitBytes) throws IOException {
    int lengthBytes = in.readInt();
    if (lengthBytes < 0 || lengthBytes > limitBytes) {
      throw new IOException(path + " is damaged: it gives a length of " + lengthBytes);
    }
    byte[] bytes = new byte[lengthBytes];
    in.readFully(bytes);
    return Bytes.wrap(bytes);
  }

  private static MessageDigest newDigest() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has SHA-256", e);
    }
  }
}
