package org.apache.hadoop.hdfs.server.datanode;

import java.io.FileInputStream;
import java.io.IOException;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.test.Whitebox;

/** Opens package-private parts of a DataNode to tests. */
public final class DataNodeInsides {
  private DataNodeInsides() {}

  /** Makes the stock volume scanner take this block next. */
  public static void scanNext(DataNode node, String storageId, ExtendedBlock block) {
    node.getBlockScanner().markSuspectBlock(storageId, block);
  }

  public static int connections(DataNode node) {
    return node.getXferServer().getNumPeers();
  }

  /** Asks for the files as a short-circuit reader does, which here needs no domain socket. */
  public static byte[] readThroughDescriptors(DataNode node, ExtendedBlock block)
      throws IOException {
    Whitebox.setInternalState(node, "fileDescriptorPassingDisabledReason", null);
    FileInputStream[] files = node.requestShortCircuitFdsForRead(block, new Token<>(), 1);
    try {
      return files[0].readAllBytes();
    } finally {
      IOUtils.closeStreams(files);
    }
  }
}
