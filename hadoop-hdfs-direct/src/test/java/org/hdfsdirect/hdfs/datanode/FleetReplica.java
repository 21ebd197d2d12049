package org.hdfsdirect.hdfs.datanode;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import org.apache.hadoop.hdfs.server.datanode.FinalizedReplica;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** One replica's files, the truth about them, and what its DataNode owes for them. */
final class FleetReplica {
  static final String POOL = "pool";
  static final SectorLayout LAYOUT = new SectorLayout(Crc.CRC32C, 512);
  private static final int PAGE_BYTES = 4096;

  final FleetNode node;
  final FleetNode.Disk disk;
  final FinalizedReplica listed;
  final byte[] truth;
  final Set<Integer> unreadablePages = new HashSet<>();

  /** The damaged sectors that a reader has met, and since when. */
  final BitSet met = new BitSet();

  long metNanos;

  /** The damaged sectors that some sweep is bound to come across. */
  final BitSet owed = new BitSet();

  boolean dropsWrites;
  boolean droppedAWrite;
  private final byte[] trueMeta;

  FleetReplica(FleetNode node, FleetNode.Disk disk, long blockId, byte[] truth) throws IOException {
    this.node = node;
    this.disk = disk;
    this.truth = truth;
    listed = new FinalizedReplica(blockId, truth.length, 1001, disk.volume, disk.root.toFile());
    ByteBuffer meta =
        ByteBuffer.allocate(MetaHeader.BYTES + Crc.BYTES * sectors())
            .put(LAYOUT.header().toBytes());
    for (int at = 0; at < truth.length; at += 512) {
      meta.putInt(LAYOUT.crc().of(truth, at, Math.min(512, truth.length - at)));
    }
    trueMeta = meta.array();
    Files.write(data(), truth);
    Files.write(meta(), trueMeta);
  }

  long blockId() {
    return listed.getBlockId();
  }

  ReplicaId id() {
    return ReplicaId.of(POOL, listed);
  }

  int sectors() {
    return (int) LAYOUT.sectorsIn(truth.length);
  }

  Path data() {
    return listed.getBlockFile().toPath();
  }

  Path meta() {
    return listed.getMetaFile().toPath();
  }

  /** Flips a bit that is right, of the sector or of its checksum. */
  void flip(int sector, Random random) throws IOException {
    boolean inMeta = random.nextInt(8) == 0;
    int at =
        inMeta
            ? MetaHeader.BYTES + Crc.BYTES * sector + random.nextInt(Crc.BYTES)
            : 512 * sector + random.nextInt(lengthOf(sector));
    Path file = inMeta ? meta() : data();
    byte[] bytes = Files.readAllBytes(file);
    bytes[at] = (byte) ((inMeta ? trueMeta : truth)[at] ^ (1 << random.nextInt(8)));
    Files.write(file, bytes);
  }

  void garble(int sector, Random random) throws IOException {
    byte[] bytes = Files.readAllBytes(data());
    for (int at = 512 * sector; at < 512 * sector + lengthOf(sector); at++) {
      bytes[at] = (byte) (truth[at] ^ (1 + random.nextInt(255)));
    }
    Files.write(data(), bytes);
  }

  BitSet damagedSectors() throws IOException {
    byte[] data = Files.readAllBytes(data());
    byte[] meta = Files.readAllBytes(meta());
    BitSet damaged = new BitSet();
    for (int sector = 0; sector < sectors(); sector++) {
      int start = 512 * sector;
      int end = start + lengthOf(sector);
      int checksum = MetaHeader.BYTES + Crc.BYTES * sector;
      damaged.set(
          sector,
          unreadablePages.contains(start / PAGE_BYTES)
              || !Arrays.equals(data, start, end, truth, start, end)
              || !Arrays.equals(
                  meta, checksum, checksum + Crc.BYTES, trueMeta, checksum, checksum + Crc.BYTES));
    }
    return damaged;
  }

  int read(File file, long position, int length, CallableRaisingIOE<Integer> io)
      throws IOException {
    for (int page : file.equals(listed.getBlockFile()) ? unreadablePages : Set.<Integer>of()) {
      if (position < (page + 1L) * PAGE_BYTES && position + length > (long) page * PAGE_BYTES) {
        throw new IOException("Input/output error");
      }
    }
    return io.apply();
  }

  /** Fails the run if the write changes any byte to what it should not be. */
  int write(File file, long position, CallableRaisingIOE<Integer> io) throws IOException {
    if (disk.isFull) {
      disk.refusedWrites++;
      throw new IOException("No space left on device");
    }
    boolean isData = file.equals(listed.getBlockFile());
    byte[] right = isData ? truth : trueMeta;
    byte[] before = Files.readAllBytes(file.toPath());
    int written = io.apply();
    byte[] after = Files.readAllBytes(file.toPath());
    assertThat(after).as("the length of %s", this).hasSameSizeAs(right);
    for (int at = (int) position; at < position + written; at++) {
      if (after[at] != before[at] && after[at] != right[at]) {
        throw new AssertionError("A heal put a wrong byte at " + at + " of " + file);
      }
    }
    if (dropsWrites) {
      droppedAWrite = true;
      Files.write(file.toPath(), before);
    } else if (isData) {
      unreadablePages.removeIf(
          page ->
              position <= (long) page * PAGE_BYTES
                  && position + written >= Math.min(truth.length, (page + 1L) * PAGE_BYTES));
    }
    BitSet left = damagedSectors();
    met.and(left);
    owed.and(left);
    return written;
  }

  @Override
  public String toString() {
    return "block " + blockId() + " on " + disk.volume;
  }

  private int lengthOf(int sector) {
    return Math.min(512, truth.length - 512 * sector);
  }
}
