package org.hdfsdirect.hdfs.datanode.peer;

import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.EnumSet;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.DFSUtilClient;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.token.Token;

/** The way between DataNodes, and who may use it. */
public interface PeerNetwork {
  Token<BlockTokenIdentifier> tokenFor(ExtendedBlock block) throws IOException;

  void checkAccess(ExtendedBlock block, Token<BlockTokenIdentifier> token) throws IOException;

  /** Returns a connection that is past SASL. */
  Peer connect(DatanodeID node, ExtendedBlock block, Duration timeout) throws IOException;

  /** Waits for as long as a reader of so many bytes would. */
  void throttle(int bytesSent);

  /** How long a connection may lie idle between two ops; zero if it serves only one. */
  int keepAliveMillis();

  /** A real DataNode's. */
  record Sockets(DataNode datanode) implements PeerNetwork {
    @Override
    public Token<BlockTokenIdentifier> tokenFor(ExtendedBlock block) throws IOException {
      return datanode.getBlockAccessToken(
          block,
          EnumSet.of(BlockTokenIdentifier.AccessMode.READ),
          StorageType.EMPTY_ARRAY,
          new String[0]);
    }

    @Override
    public void checkAccess(ExtendedBlock block, Token<BlockTokenIdentifier> token)
        throws IOException {
      DirectDataNode.checkReadAccess(datanode, block, token);
    }

    @Override
    public Peer connect(DatanodeID node, ExtendedBlock block, Duration timeout) throws IOException {
      int timeoutMillis = (int) timeout.toMillis();
      Socket socket = datanode.newSocket();
      try {
        String address = node.getXferAddr(datanode.getDnConf().getConnectToDnViaHostname());
        NetUtils.connect(socket, NetUtils.createSocketAddr(address), timeoutMillis);
        return DFSUtilClient.peerFromSocketAndKey(
            datanode.getSaslClient(),
            socket,
            datanode.getDataEncryptionKeyFactoryForBlock(block),
            tokenFor(block),
            node,
            timeoutMillis);
      } catch (IOException | RuntimeException failure) {
        IOUtils.closeSocket(socket);
        throw failure;
      }
    }

    @Override
    public int keepAliveMillis() {
      return DirectDataNode.keepAliveMillis(datanode);
    }

    @Override
    public void throttle(int bytesSent) {
      DirectDataNode.readThrottle(datanode).ifPresent(limit -> limit.throttle(bytesSent));
    }
  }
}
