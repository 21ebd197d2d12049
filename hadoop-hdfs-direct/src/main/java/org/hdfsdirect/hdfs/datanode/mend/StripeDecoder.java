package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.DecodedSector;
import org.hdfsdirect.common.ladder.StripeCoder;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.EarlyRequests;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.compat.HadoopStripeCoder;

/**
 * The decode rung. Each sector is a row of its own, rebuilt from whichever internal blocks are
 * intact in that row, so a group may be damaged in every one of its blocks.
 */
final class StripeDecoder {

  private final Configuration conf;
  private final boolean mayGuess;

  /** Making one takes far longer than decoding a sector. */
  private final Map<ErasureCodingPolicy, HadoopStripeCoder> coders = new ConcurrentHashMap<>();

  StripeDecoder(Configuration conf, boolean mayGuess) {
    this.conf = conf;
    this.mayGuess = mayGuess;
  }

  /**
   * What a decode came to.
   *
   * @param copy with checksums only where its bytes are proven. The ladder may still mend the
   *     others against the stored ones.
   * @param oddSources whose sectors pass their checksums, yet do not fit a proven row
   */
  record Decode(ChunkCopy copy, Set<PeerHolder> oddSources) {}

  Decode decode(
      EarlyRequests early,
      Placement group,
      ReplicaId replica,
      SectorPlaces places,
      ChunkCopy local,
      BitSet wanted)
      throws IOException {
    ErasureCodingPolicy policy = Objects.requireNonNull(group.striping());
    StripeSources sources = new StripeSources(early, group, replica, places, wanted);
    ChunkCopy copy = ChunkCopy.absent(local.sectorBytes(), local.data().length, local.crc());
    Set<PeerHolder> odd = new HashSet<>();
    BitSet unproven = (BitSet) wanted.clone();
    StripeCoder coder = coders.computeIfAbsent(policy, any -> new HadoopStripeCoder(conf, policy));
    // As few sources as a decode needs come first, and the others only if that proves nothing.
    for (boolean all : new boolean[] {false, true}) {
      sources.gather(unproven, all, mayGuess);
      for (int sector : unproven.stream().toArray()) {
        DecodedSector decoded =
            sources
                .row(sector)
                .decode(coder, sources.ownUnit(), local.sector(sector), local.lengthOf(sector))
                .orElse(null);
        if (decoded != null) {
          copy.putData(sector, decoded.data());
          if (decoded.proof() == DecodedSector.Proof.PROVEN) {
            copy.putChecksum(sector, local.crc().of(decoded.data()));
            unproven.clear(sector);
            odd.addAll(sources.holdersOf(sector, decoded.oddUnits()));
          }
        }
      }
    }
    return new Decode(copy, odd);
  }
}
