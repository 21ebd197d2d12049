package org.hdfsdirect.hdfs.operator.dispute;

import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DamageRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DamageResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.SupplyRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.SupplyResponseProto;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.jspecify.annotations.Nullable;

/**
 * The command's end of {@code direct resolve --from}. It sends each holder just the ranges that are
 * damaged there, and the holder decides what to take.
 *
 * @param striping null for a replicated file
 */
record BackupCopy(
    HolderCalls calls,
    FileChannel copy,
    @Nullable ErasureCodingPolicy striping,
    boolean dryRun,
    List<ResolutionReport.Change> changes,
    List<InspectionReport.Problem> problems) {
  private static final int PIECE_BYTES = 1 << 20;

  void heal(LocatedBlock block) throws IOException {
    List<Holder> holders = holdersOf(block);
    if (holders.isEmpty()) {
      problems.add(
          new InspectionReport.Problem(
              block.getBlock().getBlockName(),
              "no DataNode has it, so no checksum could prove the copy; bring a holder back, or write the file anew"));
    }
    List<Holder> damaged = new ArrayList<>();
    for (Holder holder : holders) {
      attempt(block, holder, () -> offer(block, holder) && damaged.add(holder));
    }
    // Only now, since one holder's checksum may be all that proves the bytes for the others.
    for (Holder holder : dryRun ? List.<Holder>of() : damaged) {
      attempt(
          block,
          holder,
          () ->
              requireNone(
                  bytesIn(
                      calls.call(
                          holder,
                          node ->
                              node.findDamage(
                                  null, replicaOf(block, holder).setSweeps(true).build())))));
    }
  }

  /** With those that are marked corrupt, whom only another holder can name. */
  private List<Holder> holdersOf(LocatedBlock block) throws IOException {
    List<Holder> shown = Holder.allOf(block);
    if (shown.isEmpty() || block.isCorrupt()) {
      return shown;
    }
    Holder asked = shown.get(0);
    DamageRequestProto question = replicaOf(block, asked).setNamesMarked(true).build();
    Set<Holder> all = new LinkedHashSet<>(shown);
    attempt(
        block,
        asked,
        () -> {
          for (var marked :
              calls.call(asked, node -> node.findDamage(null, question)).getMarkedList()) {
            int index = (int) (marked.getBlockId() - block.getBlock().getBlockId());
            calls
                .liveNode(marked.getDatanodeUuid())
                .ifPresent(node -> all.add(new Holder(node, index)));
          }
          return true;
        });
    return List.copyOf(all);
  }

  /** Returns whether the replica was damaged. */
  private boolean offer(LocatedBlock block, Holder holder) throws IOException {
    DamageRequestProto replica = replicaOf(block, holder).build();
    DamageResponseProto damage = calls.call(holder, node -> node.findDamage(null, replica));
    // Parity holds no bytes of the file, and is decoded once the rest is healed.
    if (damage.getBoundsCount() == 0
        || (striping != null && holder.index() >= striping.getNumDataUnits())) {
      return damage.getBoundsCount() > 0;
    }
    long pieceBytes =
        Math.max(1, PIECE_BYTES / damage.getSectorBytes()) * (long) damage.getSectorBytes();
    long takenBytes = 0;
    long leftBytes = 0;
    for (int bound = 0; bound < damage.getBoundsCount(); bound += 2) {
      for (long offset = damage.getBounds(bound); offset < damage.getBounds(bound + 1); ) {
        long length =
            Math.min(
                Math.min(pieceBytes, leftInCell(offset)), damage.getBounds(bound + 1) - offset);
        ByteString data = read(block.getStartOffset() + inBlock(holder, offset), (int) length);
        SupplyRequestProto piece =
            SupplyRequestProto.newBuilder()
                .setReplica(replica)
                .setOffset(offset)
                .setData(data)
                .build();
        if (data.isEmpty()) {
          leftBytes += length;
        } else {
          SupplyResponseProto answer = calls.call(holder, node -> node.supply(null, piece));
          takenBytes += answer.getBytesTaken();
          leftBytes +=
              answer.getBytesRefused()
                  + (length - data.size()) / damage.getSectorBytes() * damage.getSectorBytes();
        }
        offset += length;
      }
    }
    if (takenBytes > 0) {
      changes.add(
          new ResolutionReport.Change(
              block.getBlock().getBlockName(),
              holder.name(),
              striping == null ? null : holder.index(),
              takenBytes,
              null));
    }
    return requireNone(dryRun ? leftBytes : 0);
  }

  private long leftInCell(long offset) {
    return striping == null
        ? Long.MAX_VALUE
        : striping.getCellSize() - offset % striping.getCellSize();
  }

  private long inBlock(Holder holder, long offset) {
    return striping == null
        ? offset
        : StripedBlockUtil.offsetInBlkToOffsetInBG(
            striping.getCellSize(), striping.getNumDataUnits(), offset, holder.index());
  }

  /** Shorter where the copy ends. */
  private ByteString read(long position, int length) throws IOException {
    return ByteString.copyFrom(Channels.newInputStream(copy.position(position)).readNBytes(length));
  }

  private DamageRequestProto.Builder replicaOf(LocatedBlock block, Holder holder) {
    ExtendedBlock stored = block.getBlock();
    return DamageRequestProto.newBuilder()
        .setPoolId(stored.getBlockPoolId())
        .setBlockId(stored.getBlockId() + holder.index())
        .setGenerationStamp(stored.getGenerationStamp())
        .setReplicaBytes(
            striping == null
                ? stored.getNumBytes()
                : StripedBlockUtil.getInternalBlockLength(
                    stored.getNumBytes(), striping, holder.index()))
        .setDryRun(dryRun);
  }

  private static long bytesIn(DamageResponseProto damage) {
    return IntStream.range(0, damage.getBoundsCount())
        .mapToLong(bound -> bound % 2 == 0 ? -damage.getBounds(bound) : damage.getBounds(bound))
        .sum();
  }

  private static boolean requireNone(long damagedBytes) throws IOException {
    if (damagedBytes > 0) {
      throw new IOException(
          Wording.size(damagedBytes)
              + " stay damaged, since the copy has nothing there that passes the stored checksums");
    }
    return true;
  }

  private void attempt(LocatedBlock block, Holder holder, CallableRaisingIOE<Boolean> step)
      throws IOException {
    try {
      step.apply();
    } catch (IOException failure) {
      if (FailureText.meansDenied(failure)) {
        throw failure;
      }
      problems.add(
          new InspectionReport.Problem(
              block.getBlock().getBlockName(),
              holder.name() + ": " + FailureText.ofNewCall(failure)));
    }
  }
}
