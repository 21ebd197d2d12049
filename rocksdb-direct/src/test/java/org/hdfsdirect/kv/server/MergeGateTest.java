package org.hdfsdirect.kv.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MergeGateTest {
  @ParameterizedTest
  @CsvSource({
    "false, APPLIES_THEM, true",
    "false, SILENT, false",
    "false, EARLIER_RELEASE, false",
    "true, APPLIES_THEM, true",
    "true, SILENT, true",
    "true, EARLIER_RELEASE, false"
  })
  void oneMemberDecides(boolean wasOpen, MergeGate.Answer third, boolean open) {
    MergeGate.Answer upgraded = MergeGate.Answer.APPLIES_THEM;
    assertThat(MergeGate.isOpenAfter(wasOpen, List.of(upgraded, upgraded, third))).isEqualTo(open);
  }
}
