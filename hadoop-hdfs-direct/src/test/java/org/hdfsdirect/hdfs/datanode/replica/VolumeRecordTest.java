package org.hdfsdirect.hdfs.datanode.replica;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import org.apache.hadoop.thirdparty.protobuf.Message;
import org.hdfsdirect.common.triplicate.Triplicate;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.VolumeScrubProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.DisagreementFileProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ErrorFileProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ScrubFileProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.TrialFileProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.UndoneFileProto;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The bytes of version 1 of the three files. The payload starts with the storage id, here "DS". */
class VolumeRecordTest {
  @TempDir Path volume;

  @Test
  void theScrubsBookmark() throws IOException {
    ScrubFileProto.Builder file = ScrubFileProto.newBuilder();
    VolumeScrubProto.Builder page =
        file.addPoolsBuilder()
            .setPoolId("p")
            .setLastBlockId(7)
            .setVerifiedMillis(8)
            .setFinishedMillis(9)
            .setFirstSeenMillis(10);
    page.getOrderBuilder()
        .setPoolId("p")
        .setStartedMillis(1)
        .setChangedMillis(2)
        .setState(ScrubOrderProto.State.PAUSED)
        .setBytesPerSecond(4)
        .setSkipsComparison(true);
    page.getProgressBuilder().setFinished(true).setBytesDone(6);

    assertStoredAs(
        file.build(),
        "0a20" + "0a0170" + "120d0a0170100118022003280430011a0408012806" + "200728083009380a");
  }

  @Test
  void theDisagreements() throws IOException {
    DisagreementFileProto.Builder file = DisagreementFileProto.newBuilder();
    file.addBlocksBuilder().setPoolId("p").setBlockId(1).setStart(2).setEnd(3);

    assertStoredAs(file.build(), "0a090a0170100118022003");
  }

  @Test
  void theFindingsOfTrials() throws IOException {
    TrialFileProto.Builder file = TrialFileProto.newBuilder().setIncomplete(true);
    file.addFindingsBuilder()
        .setPoolId("p")
        .setBlockId(1)
        .setGenerationStamp(2)
        .setReplicaBytes(3)
        .setStart(4)
        .setEnd(5)
        .setMendable(true)
        .setObserved(true)
        .setWrittenOff(true);
    file.addPoolsBuilder().setPoolId("p").setWrittenOff(6);

    assertStoredAs(
        file.build(), "0a130a017010011802200328043005380140014801" + "12050a01701006" + "1801");
  }

  @Test
  void theUndoneGuesses() throws IOException {
    UndoneFileProto.Builder file = UndoneFileProto.newBuilder().setIncomplete(true);
    file.addRangesBuilder().setPoolId("p").setBlockId(1).setStart(2).setEnd(3);

    assertStoredAs(file.build(), "0a090a0170100118022003" + "1001");
  }

  @Test
  void theRecentErrors() throws IOException {
    ErrorFileProto.Builder file = ErrorFileProto.newBuilder();
    file.addDaysBuilder()
        .setDay(9)
        .getCountsBuilder()
        .setFlippedBits(1)
        .setBadPages(2)
        .setSweptBytes(3)
        .setStoredBytes(4);

    assertStoredAs(file.build(), "0a0c080912080801100218032004");
  }

  private void assertStoredAs(Message content, String hex) throws IOException {
    Path path = volume.resolve("record");
    Message empty = content.getDefaultInstanceForType();
    VolumeRecord<Message> record = new VolumeRecord<>(path, "DS", empty, () -> empty);
    record.update(any -> content);
    record.save();

    assertThat(path)
        .hasBinaryContent(Triplicate.encode(1, HexFormat.of().parseHex("00024453" + hex)));
    assertThat(new VolumeRecord<>(path, "DS", empty, () -> empty).get()).isEqualTo(content);
    assertThat(new VolumeRecord<>(path, "formatted anew", empty, () -> empty).get())
        .isEqualTo(empty);
    Files.writeString(path, "garbage");
    assertThat(new VolumeRecord<>(path, "DS", empty, () -> empty).get()).isEqualTo(empty);
  }
}
