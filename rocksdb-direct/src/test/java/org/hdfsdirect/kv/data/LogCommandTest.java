package org.hdfsdirect.kv.data;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.hdfsdirect.kv.data.Golden.RANGE;
import static org.hdfsdirect.kv.data.Golden.RANGE_HEX;
import static org.hdfsdirect.kv.data.Golden.assertEncoding;
import static org.hdfsdirect.kv.data.Golden.number;

import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class LogCommandTest {
  @Test
  void goldenBytes() {
    List<Mutation> mutations =
        List.of(
            new Mutation.Put(Bytes.of("k"), Bytes.of("v")),
            new Mutation.Delete(Bytes.of("k")),
            new Mutation.DeleteRange(RANGE));
    assertEncoding(
        LogCommand.CODEC,
        new LogCommand.Write(new UUID(1, 2), 3, mutations),
        "01 01"
            + number(1)
            + number(2)
            + number(3)
            + "00000003 01 000000016b 0000000176 02 000000016b 03"
            + RANGE_HEX);
    assertEncoding(
        LogCommand.CODEC,
        new LogCommand.PatchRequest("a", 7, RangeSet.of(RANGE)),
        "01 02 0000000161" + number(7) + "00000001" + RANGE_HEX);
    LogCommand.Write empty = new LogCommand.Write(new UUID(1, 2), 3, List.of());
    String emptyHex = number(1) + number(2) + number(3) + "00000000";
    assertEncoding(
        LogCommand.CODEC,
        new LogCommand.Merged(List.of(empty, empty)),
        "01 05 00000002" + emptyHex + emptyHex);
    assertEncoding(
        ConditionalWrite.CODEC,
        new ConditionalWrite(empty, List.of(Observation.of(new RangePage(RANGE, List.of())))),
        emptyHex
            + "00000001"
            + RANGE_HEX
            + number(0)
            + "00000020 df3f619804a92fdb4057192dc43dd748ea778adc52bc498ce80524c014b81119");
    assertEncoding(LogCommand.CODEC, new LogCommand.HoldSnapshot(), "01 03");
    assertEncoding(LogCommand.CODEC, new LogCommand.ReleaseSnapshot(7), "01 04" + number(7));
  }

  @Test
  void aServerChecksTheLimitsAgainAsItDecodes() {
    byte[] longKey = new Encoder().tag(2).bytes(Bytes.wrap(new byte[4097])).toArray();
    assertThatThrownBy(() -> Mutation.CODEC.decode(longKey))
        .hasMessage("a key of 4097 bytes is over the limit of 4096");
    assertThatThrownBy(() -> LogCommand.CODEC.decode(new byte[] {2, 1}))
        .hasMessage("unknown log command format 2");
    assertThatThrownBy(() -> Codec.BYTES.decode(new byte[] {127, 0, 0, 0}))
        .hasMessage("the message is cut short");
  }
}
