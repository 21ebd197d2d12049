package org.hdfsdirect.cluster.operator;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.erasurecode.CodecRegistry;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RSRawDecoder;
import org.apache.hadoop.io.erasurecode.rawcoder.RSRawErasureCoderFactory;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureDecoder;

/**
 * Hadoop's own Reed-Solomon decoder, which can be made to return a wrong byte to a reconstruction.
 */
final class FaultyDecoders extends RSRawErasureCoderFactory {
  /** How many more results are to be wrong. */
  static final AtomicInteger FAULTS_LEFT = new AtomicInteger();

  static void installIn(Configuration conf) throws ReflectiveOperationException {
    MethodUtils.invokeMethod(
        CodecRegistry.getInstance(), true, "updateCoders", List.of(new FaultyDecoders()));
    conf.set("io.erasurecode.codec.rs.rawcoders", "faulty");
  }

  @Override
  public String getCoderName() {
    return "faulty";
  }

  @Override
  public RawErasureDecoder createDecoder(ErasureCoderOptions options) {
    return new RSRawDecoder(options) {
      @Override
      public void decode(ByteBuffer[] inputs, int[] erased, ByteBuffer[] outputs)
          throws IOException {
        super.decode(inputs, erased, outputs);
        if (Thread.currentThread().getName().startsWith("StripedBlockReconstruction")
            && FAULTS_LEFT.getAndUpdate(left -> Math.max(0, left - 1)) > 0) {
          outputs[0].put(7, (byte) ~outputs[0].get(7));
        }
      }
    };
  }
}
