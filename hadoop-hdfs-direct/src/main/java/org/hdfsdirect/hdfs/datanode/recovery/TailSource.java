package org.hdfsdirect.hdfs.datanode.recovery;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.datanode.peer.ReplicaExtent;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ReplicaExtentProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.SyncProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** A DataNode that shows the raw ends of its files. It may be this one. */
record TailSource(DatanodeID node, Optional<SectorLayout> layout, ReplicaExtentProto extent) {
  /** Those of the nodes that hold this generation of the block or a later one, and tell. */
  static List<TailSource> among(
      PeerClient peers, List<? extends DatanodeID> nodes, ReplicaId block) {
    List<TailSource> sources = new ArrayList<>();
    for (DatanodeID node : nodes) {
      ReplicaExtent extent =
          peers
              .insist(node, () -> peers.ask(Question.extent(node, block.withLength(0))))
              .orElse(null);
      if (extent != null && extent.raw() != null) {
        sources.add(
            new TailSource(
                node,
                Optional.ofNullable(extent.header()).flatMap(MetaHeader::layout),
                extent.raw()));
      }
    }
    return sources;
  }

  /** A header that stock could list bytes under is the least likely to be garbled. */
  static Optional<SectorLayout> layoutOf(List<TailSource> sources) {
    return sources.stream()
        .filter(source -> source.layout.isPresent())
        .max(Comparator.comparingLong(source -> source.extent.getListedBytes()))
        .flatMap(TailSource::layout);
  }

  /** An earlier release gives its bytes, but does not catch up when it is told. */
  boolean catchesUp() {
    return extent.hasListedBytes();
  }

  boolean endsCleanly() {
    return layout
        .filter(own -> own.header().metaLengthFor(extent.getDataBytes()) != extent.getMetaBytes())
        .isEmpty();
  }

  /** A noted checksum covers the last of its holder's own sectors. */
  List<SyncProto> syncsUnder(int sectorBytes) {
    return layout.filter(own -> own.sectorBytes() == sectorBytes).isPresent()
        ? extent.getSyncsList()
        : List.of();
  }
}
