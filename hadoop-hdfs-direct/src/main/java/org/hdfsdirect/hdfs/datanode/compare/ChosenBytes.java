package org.hdfsdirect.hdfs.datanode.compare;

import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.parity.ParityRow;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveRequestProto;
import org.hdfsdirect.hdfs.support.compat.HadoopStripeCoder;

/** The version of a block that the operator has chosen. All of it passes its sources' checksums. */
sealed interface ChosenBytes extends Closeable {
  /** What belongs where our replica has one stretch of its bytes. */
  byte[] inPlaceOf(long offset, byte[] ours) throws IOException;

  static ChosenBytes of(
      Configuration conf,
      PeerClient peers,
      OpenReplica own,
      Placement placement,
      ResolveRequestProto order)
      throws IOException {
    if (placement.striping() != null) {
      GroupRows group = new GroupRows(peers, own, placement);
      Set<Integer> distrusted = new HashSet<>(order.getDistrustedIndexesList());
      distrusted.add(group.ownUnit());
      return new Decoded(group, distrusted, new HadoopStripeCoder(conf, group.policy()));
    }
    Map<String, PeerVersion> versions = new HashMap<>();
    for (ResolveRequestProto.Source source : order.getSourcesList()) {
      String uuid = source.getDatanodeUuid();
      if (!versions.containsKey(uuid)) {
        versions.put(
            uuid,
            placement.holders().stream()
                .filter(holder -> holder.node().getDatanodeUuid().equals(uuid))
                .findFirst()
                .flatMap(holder -> PeerVersion.of(peers, holder, own.id()))
                .orElseThrow(
                    () -> new IOException("DataNode " + uuid + " does not give its replica")));
      }
    }
    return new Copied(own, order.getSourcesList(), versions);
  }

  /** Ranges of other replicas. */
  record Copied(
      OpenReplica own, List<ResolveRequestProto.Source> sources, Map<String, PeerVersion> versions)
      implements ChosenBytes {
    @Override
    public byte[] inPlaceOf(long offset, byte[] ours) throws IOException {
      byte[] chosen = ours.clone();
      for (ResolveRequestProto.Source source : sources) {
        long start = Math.max(offset, source.getStart());
        long end = Math.min(offset + ours.length, source.getEnd());
        if (start < end) {
          PeerVersion version = Objects.requireNonNull(versions.get(source.getDatanodeUuid()));
          int from = (int) (start - offset);
          int length = (int) (end - start);
          byte[] theirs =
              version
                  .view(own, start, Arrays.copyOfRange(ours, from, from + length))
                  .flatMap(view -> view.slice(0, length))
                  .orElseThrow(
                      () ->
                          new IOException(
                              "the replica on %s is damaged or out of reach near offset %d"
                                  .formatted(version.holder().node(), start)));
          System.arraycopy(theirs, 0, chosen, from, length);
        }
      }
      return chosen;
    }

    @Override
    public void close() {}
  }

  /** What the trusted internal blocks of a group decode to. */
  record Decoded(GroupRows group, Set<Integer> distrusted, HadoopStripeCoder coder)
      implements ChosenBytes {
    @Override
    public byte[] inPlaceOf(long offset, byte[] ours) throws IOException {
      GroupRows.Stretch stretch = group.read(offset);
      ChunkCopy own = stretch.copies().get(group.ownUnit());
      byte[] chosen = new byte[ours.length];
      for (int sector = 0; sector < own.sectors(); sector++) {
        ParityRow row = group.rowOf(stretch, sector, distrusted);
        int from = sector * own.sectorBytes();
        if (row.spareUnits() < 0) {
          throw new IOException("too few trusted blocks can be read at offset " + (offset + from));
        }
        byte[] decoded = row.decode(coder, group.ownUnit());
        // Past its end, a block was encoded as zeros.
        byte[] pastEnd = Arrays.copyOfRange(decoded, own.lengthOf(sector), decoded.length);
        if (!row.fits(coder) || !SectorCopy.isZeros(pastEnd)) {
          throw new IOException(
              "the trusted blocks do not fit the code at offset " + (offset + from));
        }
        System.arraycopy(decoded, 0, chosen, from, own.lengthOf(sector));
      }
      return chosen;
    }

    @Override
    public void close() {
      coder.close();
    }
  }
}
