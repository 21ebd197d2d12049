package org.hdfsdirect.kv.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.NavigableMap;
import java.util.Properties;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.Mutation;
import org.hdfsdirect.kv.data.RangeSet;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.table.Block;
import org.hdfsdirect.kv.tools.Processes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.rocksdb.ColumnFamilyDescriptor;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.ColumnFamilyOptions;
import org.rocksdb.DBOptions;
import org.rocksdb.EnvOptions;
import org.rocksdb.IngestExternalFileOptions;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.SstFileWriter;

/** RocksDB must accept a mended block on every path. It may crash, so it has its own process. */
class FillerTest {
  private static final int KEYS = 60;

  @ParameterizedTest
  @ValueSource(strings = {"mended", "left by an earlier release"})
  void everyPathPassesEveryBlock(String kind, @TempDir Path directory) throws Exception {
    Path log = directory.resolve("log");
    String seed = "-Dkv.seed=" + Long.getLong("kv.seed", 1);
    Process process = Processes.of(FillerTest.class, log, seed, directory.toString(), kind).start();
    try {
      int exitCode = process.waitFor();
      assertThat(exitCode).as(Files.readString(log)).isZero();
      assertThat(log).content().containsPattern("[1-9]\\d* blocks passed");
    } finally {
      process.destroyForcibly().waitFor();
    }
  }

  @Test
  void aGuessWhoseRestartPointLeadsNowhereIsRefused() throws IOException {
    for (String restart : List.of("00000000", "00000070")) {
      byte[] content =
          HexFormat.of().parseHex("000901" + "6b0100000000000000" + "76" + restart + "01000000");
      Block block = new Block(0, content.length);
      assertThat(block.keysIn((offset, length) -> underAChecksum(content), 0).isPresent())
          .isEqualTo(restart.equals("00000000"));
    }
  }

  @Test
  void aFillerFitsEverySize() throws IOException {
    for (int size :
        IntStream.concat(IntStream.range(11, 17_000), IntStream.of(65_536, 1 << 20, 1_053_000))
            .toArray()) {
      Block block = new Block(0, size);
      byte[] filler = block.filler();
      assertThat(filler).hasSize(block.storedBytes());
      assertThat(block.keysIn((offset, length) -> filler, 0)).contains(List.of());
    }
    assertThat(new Block(0, 11).filler()).asHexString().startsWith("101600010050000300000004");
  }

  public static void main(String[] args) throws Exception {
    OpenDatabases.closeOnExit();
    Random random = new Random(Long.getLong("kv.seed"));
    int passed = 0;
    for (int blocks = 1; passed < blocks; passed++) {
      Path root = Path.of(args[0], "store" + passed);
      blocks = tryBlock(root, passed, args[1].equals("mended"), random);
    }
    System.out.println(passed + " blocks passed");
  }

  /** Returns how many blocks the table has. */
  private static int tryBlock(Path root, int number, boolean mended, Random random)
      throws Exception {
    try (TestStore test = new TestStore(root)) {
      test.close();
      test.settings = random.nextBoolean() ? TestStore.SETTINGS : StoreSettings.DEFAULT;
      test.open();
      test.flush(IntStream.range(0, KEYS).mapToObj(test::put).toList());
      String table =
          test.flush(IntStream.range(0, KEYS / 2).mapToObj(i -> change(2 * i, random)).toList());
      List<Block> blocks = test.layout(table).blocks();
      Block block = blocks.get(number % blocks.size());
      TestStore.flip(test.path(table), block.offsetBytes() + random.nextInt(block.contentBytes()));
      TestStore.flip(test.path(table), block.endBytes() - 1);
      assertThat(test.store.scrub(bytes -> {})).isOne();
      test.patch();
      test.store.snapshot();
      if (!mended) {
        test.close();
        Disk.restore(
            test.path(table), block.offsetBytes(), underAChecksum(new byte[block.contentBytes()]));
        // Like any release, the earlier one opened the database.
        withRocksAlone(test, rocks -> {});
        test.open();
      }
      assertThat(test.verify()).isEqualTo(RangeSet.EMPTY);
      // So many that some get past the table's filter.
      for (int i = 0; i < 200 * KEYS; i++) {
        Bytes absent = Bytes.of(TestStore.key(i % KEYS) + "-" + i);
        assertThat(test.store.read(KeyRange.only(absent), 1).pairs()).isEmpty();
      }
      test.close();
      withRocksAlone(test, rocks -> tryEveryPath(rocks, test));
      return blocks.size();
    }
  }

  /** Values that compress and values that do not, in blocks of any size. */
  private static Mutation change(int number, Random random) {
    byte[] value = new byte[random.nextInt(2500)];
    if (random.nextBoolean()) {
      random.nextBytes(value);
    }
    return random.nextInt(4) == 0
        ? new Mutation.Delete(TestStore.key(number))
        : new Mutation.Put(TestStore.key(number), Bytes.wrap(value));
  }

  private static void tryEveryPath(RocksDB rocks, TestStore test) throws RocksDBException {
    rocks.verifyChecksum();
    assertReads(rocks, test.model);
    String external = test.files.root().resolve("external.sst").toString();
    try (EnvOptions environment = new EnvOptions();
        Options options = new Options();
        SstFileWriter writer = new SstFileWriter(environment, options);
        IngestExternalFileOptions ingestion = new IngestExternalFileOptions()) {
      writer.open(external);
      for (int i = 0; i < KEYS; i += 7) {
        Bytes key = TestStore.key(i).successor();
        writer.put(key.array(), key.array());
        test.model.put(key, key);
      }
      writer.finish();
      rocks.ingestExternalFile(List.of(external), ingestion);
    }
    rocks.compactRange();
    assertReads(rocks, test.model);
  }

  private static void assertReads(RocksDB rocks, NavigableMap<Bytes, Bytes> model)
      throws RocksDBException {
    try (RocksIterator iterator = rocks.newIterator()) {
      for (int i = 0; i <= 2 * KEYS; i++) {
        Bytes key = i % 2 == 0 ? TestStore.key(i / 2) : TestStore.key(i / 2).successor();
        assertThat(rocks.get(key.array()))
            .isEqualTo(model.containsKey(key) ? model.get(key).array() : null);
        iterator.seek(key.array());
        assertThat(keyAt(iterator)).isEqualTo(model.ceilingKey(key));
        iterator.seekForPrev(key.array());
        assertThat(keyAt(iterator)).isEqualTo(model.floorKey(key));
      }
      iterator.seekToLast();
      for (Bytes key : model.descendingKeySet()) {
        assertThat(keyAt(iterator)).isEqualTo(key);
        iterator.prev();
      }
      assertThat(keyAt(iterator)).isNull();
    }
  }

  private static Bytes keyAt(RocksIterator iterator) throws RocksDBException {
    iterator.status();
    return iterator.isValid() ? Bytes.wrap(iterator.key()) : null;
  }

  private interface Use {
    void of(RocksDB rocks) throws RocksDBException;
  }

  /** Without filters, so that each get of an absent key reaches a block. */
  private static void withRocksAlone(TestStore test, Use use) throws RocksDBException {
    Properties uncounted = new Properties();
    uncounted.setProperty("compaction_verify_record_count", "false");

    List<ColumnFamilyHandle> families = new ArrayList<>();
    try (DBOptions options = DBOptions.getDBOptionsFromProps(uncounted);
        ColumnFamilyOptions family = new ColumnFamilyOptions();
        RocksDB rocks =
            RocksDB.open(
                options,
                test.files.database().toString(),
                Stream.of("default", "state")
                    .map(name -> new ColumnFamilyDescriptor(name.getBytes(UTF_8), family))
                    .toList(),
                families)) {
      use.of(rocks);
      families.forEach(ColumnFamilyHandle::close);
    }
  }

  private static byte[] underAChecksum(byte[] content) {
    byte[] checked = Arrays.copyOf(content, content.length + 1);
    int masked = Integer.rotateRight(Crc.CRC32C.of(checked), 15) + 0xA282EAD8;
    return ByteBuffer.allocate(checked.length + Integer.BYTES)
        .order(ByteOrder.LITTLE_ENDIAN)
        .put(checked)
        .putInt(masked)
        .array();
  }
}
