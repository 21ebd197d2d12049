package org.hdfsdirect.kv.server;

import org.apache.ratis.protocol.Message;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;

/** A command that may be logged only in this term: in a later one, other writes may precede it. */
record TermBoundMessage(ByteString content, long term) implements Message {
  @Override
  public ByteString getContent() {
    return content;
  }
}
