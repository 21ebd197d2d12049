package org.hdfsdirect.hdfs.support.compat;

import java.io.IOException;
import java.util.Arrays;
import java.util.Objects;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.io.erasurecode.CodecUtil;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureDecoder;
import org.hdfsdirect.common.ladder.StripeCoder;

/** Hadoop's raw decoder for one erasure coding policy. */
public final class HadoopStripeCoder implements StripeCoder, AutoCloseable {
  private final RawErasureDecoder decoder;

  public HadoopStripeCoder(Configuration conf, ErasureCodingPolicy policy) {
    decoder =
        CodecUtil.createRawDecoder(
            conf,
            policy.getCodecName(),
            new ErasureCoderOptions(policy.getNumDataUnits(), policy.getNumParityUnits()));
  }

  @Override
  public synchronized byte[] decode(byte[][] sources, int unit) throws IOException {
    int length = Arrays.stream(sources).filter(Objects::nonNull).findFirst().orElseThrow().length;
    byte[][] output = {new byte[length]};
    decoder.decode(sources, new int[] {unit}, output);
    return output[0];
  }

  @Override
  public void close() {
    decoder.release();
  }
}
