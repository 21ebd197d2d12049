package org.hdfsdirect.common.ladder;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.statistics.Statistics;
import org.hdfsdirect.common.crc.Crc;

class LadderPropertiesTest {
  @Property(seed = "1", tries = 20_000)
  void theResultIsTheOriginalOrARefusal(
      @ForAll long seed,
      @ForAll @IntRange(min = 5, max = 1024) int length,
      @ForAll @IntRange(min = 1, max = 5) int replicas) {
    Random random = new Random(seed + length);
    byte[] original = Sectors.random(random.nextLong(), length);
    List<SectorCopy> copies =
        Stream.generate(() -> damaged(original, random)).limit(replicas).toList();
    Optional<MendedSector> mended = Ladder.mend(copies, true);
    Statistics.collect(mended.map(sector -> sector.rung().name()).orElse("refused"));
    Statistics.coverage(
        seen ->
            Stream.of("PEER", "VOTE", "SEARCH", "SYNDROME", "refused")
                .forEach(outcome -> seen.check(outcome).count(count -> count > 100)));
    mended.ifPresent(sector -> assertThat(sector.data()).isEqualTo(original));
  }

  @Property(seed = "2", tries = 5_000)
  void threeCopiesWithFourFlipsEachAreMended(@ForAll long seed, @ForAll Crc crc) {
    Random random = new Random(seed);
    byte[] original = Sectors.random(seed, 512);
    List<SectorCopy> copies =
        Stream.generate(() -> Sectors.flipped(original, crc, random.ints(4, 0, 4128).toArray()))
            .limit(3)
            .toList();
    assertThat(Ladder.mend(copies, true).orElseThrow().data()).isEqualTo(original);
  }

  private static SectorCopy damaged(byte[] original, Random random) {
    Crc crc = random.nextInt(8) == 0 ? Crc.CRC32 : Crc.CRC32C;
    int[] bits = random.ints(random.nextInt(7), 0, 8 * original.length + 32).toArray();
    SectorCopy copy = Sectors.flipped(original, crc, bits);
    return switch (random.nextInt(12)) {
      case 0 -> new SectorCopy(null, copy.checksum());
      case 1 -> new SectorCopy(copy.data(), null);
      case 2 -> new SectorCopy(new byte[original.length], copy.checksum());
      case 3 -> new SectorCopy(Sectors.random(random.nextLong(), original.length), copy.checksum());
      case 4 -> SectorCopy.of(copy.data(), crc, random.nextInt());
      default -> copy;
    };
  }
}
