package org.hdfsdirect.hdfs.operator.output;

import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.thirdparty.com.google.common.base.Strings;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPageProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.LostReplicaProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.PlacesProto;

/**
 * An event with the daemon and the disk that keep it.
 *
 * @param nodeId names the daemon for good: a DataNode's UUID, or another's address
 */
public record NodeEvent(String nodeId, String node, String disk, EventProto event) {
  private static final int DISK_DIGITS = 10;

  public static Stream<NodeEvent> allOn(EventPageProto page, String nodeId, String node) {
    return page.getEventsList().stream()
        .map(event -> new NodeEvent(nodeId, node, page.getCursor().getDisk(), event));
  }

  /** The first part of its events' ids. The second is their number. */
  public static String keyOf(String nodeId, String disk) {
    return DigestUtils.sha256Hex(nodeId + " " + disk).substring(0, DISK_DIGITS);
  }

  /** For the NameNode to place. It has no block if the event is about none. */
  public LostReplicaProto replica() {
    LostReplicaProto.Builder replica = LostReplicaProto.newBuilder();
    if (event.hasBlockId()) {
      replica
          .setBlockId(event.getBlockId())
          .addRangesBuilder()
          .setStart(event.getStart())
          .setEnd(event.getEnd());
    }
    return replica.build();
  }

  public ShownEvent shown(PlacesProto.Place place) {
    return new ShownEvent(
        PublicJson.VERSION,
        keyOf(nodeId, disk) + "-" + event.getNumber(),
        Wording.instant(Instant.ofEpochMilli(event.getTimeMillis())),
        event.getKind(),
        place.hasPath() ? place.getPath() : null,
        place.hasRange()
            ? new FileSpan(place.getRange().getStart(), place.getRange().getEnd())
            : null,
        event.hasBlockId()
            ? Block.BLOCK_FILE_PREFIX + event.getBlockId() + "_" + event.getGenerationStamp()
            : null,
        event.hasBlockId() ? new FileSpan(event.getStart(), event.getEnd()) : null,
        event.getSectors(),
        node,
        disk,
        List.copyOf(event.getProofsList()),
        Strings.emptyToNull(event.getUser()),
        Strings.emptyToNull(event.getLocalFile()),
        Strings.emptyToNull(event.getDetail()));
  }
}
