package org.hdfsdirect.common.ladder;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import org.hdfsdirect.common.crc.Crc;
import org.junit.jupiter.api.Test;

/** A writer synced 300 bytes of the sector, and had sent 400 when the power went. */
class TailSectorTest {
  private static final byte[] SENT = Sectors.random(1, 400);
  private static final byte[] SYNCED = Arrays.copyOf(SENT, 300);
  private static final byte[] ZEROED = Arrays.copyOf(SYNCED, 400);

  @Test
  void theOlderChecksumFindsTheSyncedStartOfLongerBytes() {
    assertThat(prove(copy(SENT, SYNCED))).isEqualTo(SYNCED);
    assertThat(prove(copy(ZEROED, SYNCED))).isEqualTo(SYNCED);
  }

  @Test
  void oneReplicasBytesPassAnothersChecksum() {
    assertThat(prove(copy(SYNCED, SENT), copy(SENT, SYNCED))).isEqualTo(SENT);
    assertThat(prove(copy(SYNCED, SYNCED), copy(SYNCED, SYNCED), copy(SENT, SENT))).isEqualTo(SENT);
  }

  @Test
  void whereEveryChecksumIsTooNewOnlyANoteProvesTheStart() {
    TailSector agreeing = new TailSector(List.of(copy(SYNCED, SENT), copy(ZEROED, SENT)), 512);
    StoredChecksum noted = new StoredChecksum(Crc.CRC32C, Crc.CRC32C.of(SYNCED));

    assertThat(agreeing.prove(true)).isEmpty();
    assertThat(agreeing.proveStart(300, noted, false).orElseThrow().data()).isEqualTo(SYNCED);
    assertThat(agreeing.proveStart(301, noted, false)).isEmpty();
    assertThat(
            new TailSector(List.of(copy(Sectors.random(2, 300), SENT)), 512)
                .proveStart(300, noted, true))
        .isEmpty();
  }

  @Test
  void bytesThatNoChecksumEverCoveredAreDropped() {
    assertThat(prove(new SectorCopy(SENT, null), new SectorCopy(SENT, null))).isNull();
  }

  @Test
  void aFullSectorThatIsDamagedAlikeIsNotTakenForTorn() {
    byte[] garbage = Sectors.random(3, 512);
    assertThat(prove(copy(garbage, SENT), copy(garbage, SENT))).isNull();
  }

  @Test
  void theLadderMendsFlips() {
    assertThat(prove(Sectors.flipped(SYNCED, Crc.CRC32C, 77))).isEqualTo(SYNCED);
  }

  @Test
  void aDamagedCopyIsReplacedOnlyIfOneOfItsHalvesSpeaksForTheBytes() {
    byte[] other = Sectors.random(4, 400);

    assertThat(
            List.of(
                SectorCopy.ABSENT,
                new SectorCopy(ZEROED, null),
                copy(other, SENT),
                copy(other, SYNCED),
                copy(SENT, other)))
        .allMatch(damaged -> TailSector.mayReplace(damaged, SENT));
    assertThat(List.of(new SectorCopy(other, null), copy(ZEROED, other)))
        .noneMatch(damaged -> TailSector.mayReplace(damaged, SENT));
  }

  private static SectorCopy copy(byte[] data, byte[] checksummed) {
    return SectorCopy.of(data, Crc.CRC32C, Crc.CRC32C.of(checksummed));
  }

  private static byte[] prove(SectorCopy... copies) {
    return new TailSector(List.of(copies), 512).prove(true).map(MendedSector::data).orElse(null);
  }
}
