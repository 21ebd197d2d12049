package org.hdfsdirect.hdfs.datanode.peer;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.DatanodeID;

/**
 * Requests that have left before their answers are needed, so that round trips overlap each other
 * and the asker's work. Only open connections are used. For one thread.
 */
public final class EarlyRequests implements AutoCloseable {
  private final PeerClient peers;
  private final List<Unread> unread = new ArrayList<>();

  private record Unread(DatanodeID node, ChunkRequest request, PeerConnection connection) {}

  public EarlyRequests(PeerClient peers) {
    this.peers = peers;
  }

  /** Does nothing if the answer is on its way already. */
  public void send(DatanodeID node, ChunkRequest request) {
    if (indexOf(node, request) < 0) {
      Optional<PeerConnection> askedOn = peers.sendAhead(node, request);
      if (askedOn.isPresent()) {
        unread.add(new Unread(node, request, askedOn.get()));
      }
    }
  }

  /** As {@link PeerClient#fetch}. The reply may have more than is wanted. */
  public Optional<ChunkReply> fetch(
      DatanodeID node, ChunkRequest request, boolean latestGeneration) {
    int index = indexOf(node, request);
    return index < 0 ? peers.fetch(node, request, latestGeneration) : read(index, latestGeneration);
  }

  /**
   * Reads the answers that nobody needed, since a peer logs an error for a connection that is cut
   * short. Once one is late, it waits for no more. It may be used again.
   */
  @Override
  public void close() {
    boolean prompt = true;
    for (Unread sent : unread) {
      prompt = prompt && peers.discardAnswer(sent.node(), sent.request(), sent.connection());
      if (!prompt) {
        sent.connection().close();
      }
    }
    unread.clear();
  }

  private Optional<ChunkReply> read(int index, boolean latestGeneration) {
    Unread sent = unread.remove(index);
    return peers.fetch(
        sent.node(), sent.request(), latestGeneration, Optional.of(sent.connection()));
  }

  private int indexOf(DatanodeID node, ChunkRequest request) {
    int index = unread.size() - 1;
    while (index >= 0
        && !(unread.get(index).node().equals(node)
            && unread.get(index).request().covers(request))) {
      index--;
    }
    return index;
  }
}
