package org.hdfsdirect.hdfs.datanode.fingerprint;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.commons.codec.binary.Hex;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.junit.jupiter.api.Test;

class HeldFingerprintsTest {
  private static final SectorLayout LAYOUT = new SectorLayout(Crc.CRC32C, 512);
  private static final long GROUP = -32;
  private static final ReplicaId MEMBER = new ReplicaId("pool", GROUP + 1, 1001, 70_000);
  private static final HeldFingerprints HELD =
      HeldFingerprints.none(LAYOUT)
          .with(GROUP + 3, new Fingerprint(digestOf(0xbb), 0x90000000L))
          .with(GROUP + 1, new Fingerprint(digestOf(0xaa), Fingerprint.BORN));

  @Test
  void theBytesOfVersionOne() throws Exception {
    String stored =
        "01"
            + "00"
            + "00010200000200"
            + "01"
            + "00000000"
            + "aa".repeat(32)
            + "03"
            + "90000000"
            + "bb".repeat(32)
            + "0caec9a2";

    assertThat(Hex.encodeHexString(HELD.toBytes(MEMBER))).isEqualTo(stored);
    assertThat(HeldFingerprints.parse(ByteString.copyFrom(Hex.decodeHex(stored)), MEMBER))
        .contains(HELD);
    assertThat(Hex.encodeHexString(new HeldFingerprints(LAYOUT, true, Map.of()).toBytes(MEMBER)))
        .isEqualTo("01" + "01" + "00010200000200" + "83ebfaa0");
  }

  @Test
  void oneOfAnotherBlockStampOrLengthIsNone() {
    ByteString stored = ByteString.copyFrom(HELD.toBytes(MEMBER));

    assertThat(
            List.of(
                new ReplicaId("pool", GROUP + 3, 1001, 70_000),
                new ReplicaId("pool", GROUP + 1, 1002, 70_000),
                MEMBER.withLength(69_999)))
        .allSatisfy(other -> assertThat(HeldFingerprints.parse(stored, other)).isEmpty());
  }

  @Test
  void anyFlipOrCutMakesItNone() {
    byte[] stored = HELD.toBytes(MEMBER);
    for (int bit = 0; bit < 8 * stored.length; bit++) {
      byte[] flipped = stored.clone();
      flipped[bit / 8] ^= (byte) (1 << bit % 8);
      assertThat(HeldFingerprints.parse(ByteString.copyFrom(flipped), MEMBER)).isEmpty();
      assertThat(HeldFingerprints.parse(ByteString.copyFrom(stored, 0, bit / 8), MEMBER)).isEmpty();
    }
  }

  @Test
  void aWriterThatKeepsReplacingItsLastChecksumEndsWithTheDigestOfTheFile() {
    for (int seed = 0; seed < 300; seed++) {
      Random random = new Random(seed);
      RunningFingerprint running =
          new RunningFingerprint(new RunningFingerprint.Descent(LAYOUT, false, Fingerprint.BORN));
      ByteBuffer file = ByteBuffer.allocate(1000);
      for (int packet = random.nextInt(10); packet > 0; packet--) {
        if (file.position() > 0 && random.nextBoolean()) {
          running.takeBackLast();
          file.position(file.position() - Crc.BYTES);
        }
        byte[] checksums = new byte[Crc.BYTES * (1 + random.nextInt(4))];
        random.nextBytes(checksums);
        file.put(checksums);
        running.add(ByteBuffer.wrap(checksums));
        running.add(ByteBuffer.allocate(0));
      }
      ReplicaId replica = new ReplicaId("pool", 7, 1001, file.position() * 128L);

      assertThat(running.finish(replica).flatMap(held -> held.of(7)).map(Fingerprint::digest))
          .contains(
              ByteString.copyFrom(
                  DigestUtils.sha256(Arrays.copyOf(file.array(), file.position()))));
      assertThat(running.finish(replica.withLength(replica.lengthBytes() + 1))).isEmpty();
    }
  }

  private static ByteString digestOf(int filler) {
    byte[] digest = new byte[32];
    Arrays.fill(digest, (byte) filler);
    return ByteString.copyFrom(digest);
  }
}
