package org.hdfsdirect.kv.tools;

import java.io.IOException;
import java.util.List;
import org.hdfsdirect.kv.KeyValue;
import org.hdfsdirect.kv.KvClient;

/** A store as a benchmark's client sees it. Writes are durable, and reads linearizable. */
interface YcsbTarget {
  void put(byte[] key, byte[] value) throws IOException;

  /** The values of the first keys from this one on. A limit of one is a plain get. */
  List<byte[]> read(byte[] from, int limit) throws IOException;

  static YcsbTarget of(KvClient client) {
    return new YcsbTarget() {
      @Override
      public void put(byte[] key, byte[] value) throws IOException {
        client.put(key, value);
      }

      @Override
      public List<byte[]> read(byte[] from, int limit) throws IOException {
        return limit == 1
            ? client.get(from).stream().toList()
            : client.scan(from, null, limit).stream().map(KeyValue::value).toList();
      }
    };
  }
}
