package org.hdfsdirect.hdfs.operator.salvage;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSUtilClient;
import org.apache.hadoop.hdfs.client.impl.DfsClientConf;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.ClientDatanodeProtocol;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtoUtil;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketReceiver;
import org.apache.hadoop.hdfs.protocol.datatransfer.Sender;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BlockOpResponseProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.ClientReadStatusProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.Status;
import org.apache.hadoop.hdfs.protocolPB.PBHelperClient;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.jspecify.annotations.Nullable;

/**
 * Reads replicas with stock's own request, but checks each sector by itself. Hadoop's reader drops
 * the packet and the replica at the first bad sector, and reports the replica, which can get it
 * deleted.
 */
final class ReplicaReader {
  private static final int MAX_WARNINGS = 100;

  private static final int PAGE_BYTES = 4096;

  private final DFSClient client;
  private final Configuration hadoopConf;
  private final Map<String, String> warnings = new LinkedHashMap<>();
  private final Set<DatanodeInfo> unreachable = new HashSet<>();

  private int sectorBytes = 512;

  ReplicaReader(DFSClient client, Configuration conf) {
    this.client = client;
    this.hadoopConf = conf;
  }

  List<String> warnings() {
    return warnings.entrySet().stream()
        .map(entry -> entry.getKey() + ": " + entry.getValue())
        .toList();
  }

  /** The size of the sectors in the last answer. */
  int sectorBytes() {
    return sectorBytes;
  }

  /**
   * Fills the window from all of a block's replicas, since one may be wrong under valid checksums.
   * One that has failed is asked again only for what the others do not prove.
   */
  SectorCopies fill(List<LocatedBlock> replicas, ProvenWindow window) {
    SectorCopies copies = new SectorCopies();
    List<Runnable> lastResorts = new ArrayList<>();
    for (LocatedBlock block : replicas) {
      for (DatanodeInfo holder : block.getLocations()) {
        if (unreachable.contains(holder)) {
          lastResorts.add(() -> collect(holder, block, window, copies));
        } else {
          collect(holder, block, window, copies);
        }
      }
    }
    boolean agreed = copies.resolveInto(window);
    if (!window.gaps().isEmpty() && !lastResorts.isEmpty()) {
      lastResorts.forEach(Runnable::run);
      agreed = copies.resolveInto(window);
    }
    if (!agreed) {
      warn(
          replicas.get(0).getBlock().getBlockName(),
          "its replicas hold different bytes under valid checksums, and nothing tells which are right");
    }
    return copies;
  }

  private void collect(
      DatanodeInfo holder, LocatedBlock block, ProvenWindow window, SectorCopies copies) {
    BitSet gaps = window.gaps();
    long end = Math.min(window.offset() + gaps.length(), block.getBlockSize());
    long start = gaps.isEmpty() ? end : window.offset() + gaps.nextSetBit(0);
    try {
      try {
        readAll(holder, block, start, end, copies);
      } catch (RefusedException refused) {
        // A replica that a restart found cut refuses any range that goes past its end.
        long length = lengthAt(holder, block, refused);
        if (length >= end) {
          throw refused;
        }
        warn(holder, new IOException(block.getBlock().getBlockName() + " ends at " + length));
        readAll(holder, block, start, length, copies);
      }
    } catch (IOException failure) {
      if (!(failure instanceof RefusedException)) {
        unreachable.add(holder);
      }
      warn(holder, failure);
    }
  }

  private long lengthAt(DatanodeInfo holder, LocatedBlock block, RefusedException refused)
      throws IOException {
    DfsClientConf conf = client.getConf();
    ClientDatanodeProtocol node =
        DFSUtilClient.createClientDatanodeProtocolProxy(
            holder, hadoopConf, conf.getSocketTimeout(), conf.isConnectToDnViaHostname(), block);
    try {
      return node.getReplicaVisibleLength(block.getBlock());
    } catch (IOException unknown) {
      refused.addSuppressed(unknown);
      throw refused;
    } finally {
      RPC.stopProxy(node);
    }
  }

  private void readAll(
      DatanodeInfo holder, LocatedBlock block, long from, long end, SectorCopies copies)
      throws IOException {
    long start = from;
    while (start < end) {
      start = read(holder, block, start, end, copies);
    }
  }

  /** Returns where to go on. A DataNode hangs up at a page that its disk cannot read. */
  private long read(
      DatanodeInfo holder, LocatedBlock block, long start, long end, SectorCopies copies)
      throws IOException {
    InetSocketAddress address =
        NetUtils.createSocketAddr(holder.getXferAddr(client.getConf().isConnectToDnViaHostname()));
    try (Peer peer = client.newConnectedPeer(address, block.getBlockToken(), holder);
        PacketReceiver packets = new PacketReceiver(false)) {
      DataOutputStream out = new DataOutputStream(new BufferedOutputStream(peer.getOutputStream()));
      new Sender(out)
          .readBlock(
              block.getBlock(),
              block.getBlockToken(),
              client.getClientName(),
              start,
              end - start,
              true,
              CachingStrategy.newDefaultStrategy());
      DataInputStream in = new DataInputStream(new BufferedInputStream(peer.getInputStream()));
      DataChecksum checksum =
          checksumOf(BlockOpResponseProto.parseFrom(PBHelperClient.vintPrefixed(in)), block);
      sectorBytes = checksum.getBytesPerChecksum();
      long reached = start;
      try {
        for (packets.receiveNextPacket(in);
            packets.getHeader().getDataLen() > 0;
            packets.receiveNextPacket(in)) {
          keep(packets, checksum, copies);
          reached = packets.getHeader().getOffsetInBlock() + packets.getHeader().getDataLen();
        }
        ClientReadStatusProto.newBuilder().setStatus(Status.SUCCESS).build().writeDelimitedTo(out);
        out.flush();
        return end;
      } catch (SocketTimeoutException silent) {
        throw silent;
      } catch (IOException hungUp) {
        if (reached > start) {
          return reached;
        }
        warn(holder, new IOException(block.getBlock().getBlockName() + " breaks off at " + start));
        long nextPage = start - start % PAGE_BYTES + PAGE_BYTES;
        return Math.max(
            start - start % sectorBytes + sectorBytes, nextPage - nextPage % sectorBytes);
      }
    }
  }

  private static DataChecksum checksumOf(BlockOpResponseProto response, LocatedBlock block)
      throws IOException {
    try {
      DataTransferProtoUtil.checkBlockOpStatus(response, block.getBlock().getBlockName());
    } catch (IOException refusal) {
      throw new RefusedException(refusal.getMessage());
    }
    DataChecksum checksum =
        DataTransferProtoUtil.fromProto(response.getReadOpChecksumInfo().getChecksum());
    if (checksum == null || checksum.getChecksumSize() != Integer.BYTES) {
      throw new IOException(
          block.getBlock().getBlockName() + " has no checksums, so proves nothing");
    }
    return checksum;
  }

  private static void keep(PacketReceiver packet, DataChecksum checksum, SectorCopies copies) {
    ByteBuffer data = packet.getDataSlice().slice();
    ByteBuffer stored = packet.getChecksumSlice().slice();
    Crc crc = checksum.getChecksumType() == DataChecksum.Type.CRC32 ? Crc.CRC32 : Crc.CRC32C;
    while (data.hasRemaining() && stored.remaining() >= Crc.BYTES) {
      long offset = packet.getHeader().getOffsetInBlock() + data.position();
      byte[] sector = new byte[Math.min(checksum.getBytesPerChecksum(), data.remaining())];
      data.get(sector);
      copies.add(offset, sector, crc, stored.getInt());
    }
  }

  private void warn(DatanodeInfo holder, IOException failure) {
    warn(holder.getHostName() + ":" + holder.getXferPort(), FailureText.describe(failure));
  }

  private void warn(String subject, String warning) {
    if (warnings.size() < MAX_WARNINGS) {
      warnings.putIfAbsent(subject, warning);
    }
  }

  /** The DataNode is up, and will not serve this range of this replica. */
  private static final class RefusedException extends IOException {
    private static final long serialVersionUID = 1;

    RefusedException(@Nullable String message) {
      super(message);
    }
  }
}
