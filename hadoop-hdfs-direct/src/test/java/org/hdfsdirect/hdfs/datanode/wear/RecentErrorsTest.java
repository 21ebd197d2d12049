package org.hdfsdirect.hdfs.datanode.wear;

import static org.assertj.core.api.Assertions.assertThat;

import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ErrorCountsProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ErrorFileProto;
import org.junit.jupiter.api.Test;

class RecentErrorsTest {
  private static final ErrorCountsProto NONE = ErrorCountsProto.getDefaultInstance();

  @Test
  void anErrorCountsForThirtyDaysWhateverTheClockDoes() {
    ErrorFileProto file =
        RecentErrors.plus(
            ErrorFileProto.getDefaultInstance(),
            100,
            ErrorCountsProto.newBuilder().setBadPages(3).build());

    assertThat(RecentErrors.total(RecentErrors.plus(file, 129, NONE)).getBadPages()).isEqualTo(3);
    assertThat(RecentErrors.total(RecentErrors.plus(file, 130, NONE)).getBadPages()).isZero();
    assertThat(RecentErrors.total(RecentErrors.plus(file, 50, NONE)).getBadPages()).isEqualTo(3);
  }
}
