package org.hdfsdirect.hdfs.datanode.peer;

import java.io.IOException;
import java.util.Optional;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.security.token.Token;

/** One way of asking a peer for a chunk. */
interface Exchange {
  void send(PeerConnection connection, ChunkRequest request, Token<BlockTokenIdentifier> token)
      throws IOException;

  /** Empty if the peer answered that it has nothing to give; the connection then stays usable. */
  Optional<ChunkReply> receive(PeerConnection connection, ChunkRequest request) throws IOException;
}
