package org.hdfsdirect.hdfs.datanode;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Map;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.security.token.Token;
import org.hdfsdirect.hdfs.datanode.peer.PeerNetwork;

/** Carries the chunk op's real bytes to the real server of another simulated DataNode. */
record FleetNetwork(Fleet fleet) implements PeerNetwork {
  @Override
  public Token<BlockTokenIdentifier> tokenFor(ExtendedBlock block) {
    return new Token<>();
  }

  @Override
  public void checkAccess(ExtendedBlock block, Token<BlockTokenIdentifier> token) {}

  @Override
  public void throttle(int bytesSent) {}

  @Override
  public int keepAliveMillis() {
    return 0;
  }

  @Override
  public Peer connect(DatanodeID id, ExtendedBlock block, Duration timeout) throws IOException {
    FleetNode node = fleet.nodes.get(id.getXferPort());
    if (!node.isUp()) {
      throw new ConnectException("Connection refused");
    }
    BlockRepair process = node.repair;
    ByteArrayOutputStream request = new ByteArrayOutputStream();
    InputStream answers =
        new InputStream() {
          private InputStream answer = InputStream.nullInputStream();

          @Override
          public int read() {
            throw new AssertionError("It is read through a buffer");
          }

          @Override
          public int read(byte[] into, int offset, int length) throws IOException {
            if (node.hangsOnPeers) {
              fleet.loop.stall(timeout);
              throw new SocketTimeoutException();
            } else if (request.size() > 0 && node.isUp() && node.repair == process) {
              ByteArrayOutputStream reply = new ByteArrayOutputStream();
              assertThat(
                      process.chunks.serveIfChunkOp(
                          new DataInputStream(new ByteArrayInputStream(request.toByteArray())),
                          reply,
                          null))
                  .isTrue();
              request.reset();
              answer = new ByteArrayInputStream(reply.toByteArray());
            }
            return answer.read(into, offset, length);
          }
        };
    return Fleet.fake(Peer.class, Map.of("getInputStream", answers, "getOutputStream", request));
  }
}
