package org.hdfsdirect.hdfs.datanode.replica;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.hdfsdirect.common.crc.Crc;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HeaderInferenceTest {
  @ParameterizedTest
  @ValueSource(ints = {1, 3, 16})
  void aLargeBlockUnderAFewChecksumsIsReadOnlyAFewTimes(int checksums) {
    List<SectorLayout> tried = new ArrayList<>();
    HeaderInference.infer(
        List.of(), MetaHeader.BYTES + checksums * Crc.BYTES, 1 << 20, layout -> !tried.add(layout));
    assertThat(tried).hasSizeBetween(2, 6);
  }

  @Test
  void anOddSectorSizeIsFoundFromTheLengths() {
    SectorLayout odd = new SectorLayout(Crc.CRC32, 100);
    assertThat(HeaderInference.infer(List.of(), MetaHeader.BYTES + 3 * Crc.BYTES, 250, odd::equals))
        .contains(odd.header());
  }
}
