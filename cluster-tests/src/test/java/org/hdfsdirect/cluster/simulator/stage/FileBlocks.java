package org.hdfsdirect.cluster.simulator.stage;

import static org.hdfsdirect.cluster.simulator.stage.FilePlan.BLOCK_BYTES;
import static org.hdfsdirect.cluster.simulator.stage.FilePlan.CELL_BYTES;

import com.google.common.collect.Iterables;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk.Condition;
import org.hdfsdirect.cluster.simulator.harm.BlockTruth;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.BlockOutcome;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.WrongBytes;

/** The blocks of one file: what the NameNode says of them, and what the disks hold. */
final class FileBlocks {
  private final FilePlan shape;
  private final FileTruth truth;
  private final SimulationStage stage;

  /** As last heard, as the NameNode may be down. */
  private final List<ExtendedBlock> blocks = new ArrayList<>();

  /** By block, the nodes that the NameNode offered as good when it was last asked. */
  private final Map<Integer, Set<Integer>> offered = new TreeMap<>();

  private final BitSet somewhere = new BitSet();

  /** The blocks of which a forged replica has been seen. */
  private final BitSet everForged = new BitSet();

  /** By id, as first written. Erasure-coded files never change. */
  private final Map<Long, byte[]> internalBlocks = new HashMap<>();

  /** Fewer than {@link #blocks} once a lease recovery has deleted one. Its files are litter. */
  private int listedBlocks;

  /** How many replicas, or internal blocks, the file asks for. */
  private int width;

  FileBlocks(FilePlan shape, FileTruth truth, SimulationStage stage) {
    width = shape.layout().width;
    this.shape = shape;
    this.truth = truth;
    this.stage = stage;
  }

  void rememberInternalBlocks() throws IOException {
    for (ReplicaOnDisk replica : replicasOf(stage.replicas())) {
      internalBlocks.put(replica.blockId(), Files.readAllBytes(replica.data()));
    }
  }

  /** Asks the NameNode again, and returns all that it said. */
  String refresh() {
    offered.clear();
    somewhere.clear();
    int count = (truth.written().length + shape.blockSpan() - 1) / shape.blockSpan();
    blocks.subList(Math.min(count, blocks.size()), blocks.size()).clear();
    if (locate(0, Integer.MAX_VALUE)) {
      listedBlocks = offered.size();
    } else {
      // In safe mode, one block that has no replica fails the whole call.
      IntStream.range(0, count).forEach(block -> locate(block * shape.blockSpan(), 1));
    }
    return blocks + " " + offered;
  }

  /** Whether the NameNode, when last asked, knew of any replica, good or bad. */
  boolean isLocated(int block) {
    return somewhere.get(block);
  }

  /** Whether the last block is whole on no disk, and the NameNode has marked all its replicas. */
  boolean endsInKnownLoss() throws IOException {
    int last = blocks.size() - 1;
    return last >= 0
        && isLocated(last)
        && offered.get(last).isEmpty()
        && !judge(last, stage.replicas(), "").intact();
  }

  boolean hasSeenForgery() {
    return !everForged.isEmpty();
  }

  void noteForged(ReplicaOnDisk replica) {
    everForged.set(blockOf(replica));
  }

  /** Whether a cut here splits a sector whose checksum is gone or garbled on every replica. */
  boolean splitsUncheckedSector(int length) throws IOException {
    if (length % shape.sectorBytes() == 0 || shape.checksumType() == DataChecksum.Type.NULL) {
      return false;
    }
    for (ReplicaOnDisk replica : replicasOf(stage.replicas())) {
      if (blockOf(replica) == length / BLOCK_BYTES
          && replica.hasChecksumFor(truthOf(replica), length % BLOCK_BYTES, shape.checksum())) {
        return false;
      }
    }
    return true;
  }

  void setReplication(int replicas) {
    width = replicas;
  }

  /** The truth of each block that is known, by id, if this many bytes of the file are owed. */
  Map<Long, BlockTruth> truths(int owed) {
    Map<Long, BlockTruth> truths = new HashMap<>();
    internalBlocks.forEach(
        (id, bytes) ->
            truths.put(
                id,
                new BlockTruth(
                    shape.number(), 0, bytes, bytes.length, bytes.length, shape.checksum())));
    for (int block = 0; block < blocks.size() && !shape.layout().isStriped(); block++) {
      int start = block * BLOCK_BYTES;
      byte[] bytes = ArrayUtils.subarray(truth.written(), start, start + BLOCK_BYTES);
      truths.put(
          blocks.get(block).getBlockId(),
          new BlockTruth(
              shape.number(),
              blocks.get(block).getGenerationStamp(),
              bytes,
              Math.max(0, Math.min(bytes.length, owed - start)),
              Math.max(0, truth.lasting() - start),
              shape.checksum()));
    }
    return truths;
  }

  List<ReplicaOnDisk> replicasOfLastBlock() throws IOException {
    return replicasOf(stage.replicas()).stream()
        .filter(replica -> blockOf(replica) == blocks.size() - 1)
        .toList();
  }

  String pool() {
    return blocks.get(0).getBlockPoolId();
  }

  /** Those that belong to this file, and are not left over from before an append or truncate. */
  List<ReplicaOnDisk> replicasOf(List<ReplicaOnDisk> all) {
    return all.stream().filter(replica -> blockOf(replica) >= 0).toList();
  }

  /** The number of its block in the file, or -1. */
  int blockOf(ReplicaOnDisk replica) {
    long id = replica.blockId() - unitOf(replica);
    return Iterables.indexOf(
        blocks,
        block ->
            block.getBlockId() == id && block.getGenerationStamp() <= replica.generationStamp());
  }

  /** The replica that was first placed as this one, or else a copy that has taken its place. */
  Optional<ReplicaOnDisk> find(int block, int replica, ReplicaFault fault) throws IOException {
    int home = stage.homeOf(shape, replica);
    Set<Integer> otherHomes = new HashSet<>();
    if (!shape.layout().isStriped()) {
      IntStream.range(0, shape.layout().width)
          .forEach(at -> otherHomes.add(stage.homeOf(shape, at)));
    }
    return replicasOf(stage.replicas()).stream()
        .filter(found -> blockOf(found) < listedBlocks)
        .filter(found -> blockOf(found) == Math.min(block, blocks.size() - 1))
        .filter(found -> !shape.layout().isStriped() || unitOf(found) == replica)
        .filter(found -> found.node() == home || !otherHomes.contains(found.node()))
        .min(
            Comparator.comparing((ReplicaOnDisk found) -> !isOffered(found))
                .thenComparing(found -> found.node() != home)
                // A power cut can leave the two files in different directories.
                .thenComparing(found -> !Files.exists(fault.fileOf(found))));
  }

  /**
   * Notes forged replicas, and adds what a stock reader with the worst luck would get wrong now.
   */
  void inspect(WrongBytes servable) throws IOException {
    inspect(servable, false);
  }

  /**
   * @param headersHealed whether to go by the file's kind of checksum, whatever the headers say
   */
  void inspect(WrongBytes servable, boolean headersHealed) throws IOException {
    for (ReplicaOnDisk replica : replicasOf(stage.replicas())) {
      if (conditionOf(replica) == Condition.FORGED) {
        noteForged(replica);
      }
      int start = blockOf(replica) * shape.blockSpan();
      int units = shape.layout().dataUnits();
      for (boolean verified : List.of(true, false)) {
        BitSet wrong = replica.servedWrong(truthOf(replica), shape.sectorBytes(), verified);
        if (headersHealed) {
          wrong.or(replica.forgedIn(truthOf(replica), shape.checksum()));
        }
        // A decode carries the error into each cell of the stripe.
        for (int unit = 0; unit < units; unit++) {
          int first = start + unit * CELL_BYTES;
          wrong.stream()
              .map(at -> first + at / CELL_BYTES * CELL_BYTES * units + at % CELL_BYTES)
              .forEach(servable.to(verified)::set);
        }
      }
    }
  }

  List<BlockOutcome> judge(List<ReplicaOnDisk> all, String fsck) throws IOException {
    List<BlockOutcome> outcomes = new ArrayList<>();
    for (int block = 0; block < blocks.size(); block++) {
      outcomes.add(judge(block, all, fsck));
    }
    return outcomes;
  }

  private BlockOutcome judge(int block, List<ReplicaOnDisk> all, String fsck) throws IOException {
    boolean striped = shape.layout().isStriped();
    List<Integer> inService = stage.cluster.nodesInService();

    Set<Integer> onDisk = new HashSet<>();
    Set<Integer> whole = new HashSet<>();
    Set<Integer> plausible = new HashSet<>();
    for (ReplicaOnDisk replica : all) {
      Condition condition = blockOf(replica) == block ? conditionOf(replica) : Condition.DAMAGED;
      int identity = striped ? unitOf(replica) : replica.node();
      if (condition == Condition.WHOLE) {
        onDisk.add(identity);
      }
      if (condition != Condition.DAMAGED
          && inService.contains(replica.node())
          && isOffered(replica)) {
        plausible.add(identity);
        if (condition == Condition.WHOLE) {
          whole.add(identity);
        }
      }
    }
    int dataUnits = shape.layout().dataUnits();
    int needed = striped ? Math.min(dataUnits, (owedOf(block) + CELL_BYTES - 1) / CELL_BYTES) : 1;
    int full = width - dataUnits + needed;
    String name = blocks.get(block).getBlockName();
    boolean condemned =
        Pattern.compile(
                "CORRUPT blockpool \\S+ block " + name + "\\b|" + name + "_\\S+ \\S+ MISSING")
            .matcher(fsck)
            .find();
    return new BlockOutcome(
        Math.min(full, whole.size()),
        Math.min(full, plausible.size()),
        Math.min(full, inService.size()),
        onDisk.size() >= needed,
        !condemned,
        everForged.get(block));
  }

  boolean isOverlong(ReplicaOnDisk replica) {
    return replica.data().toFile().length() > truthOf(replica).length;
  }

  boolean isOffered(ReplicaOnDisk replica) {
    return offered.getOrDefault(blockOf(replica), Set.of()).contains(replica.node());
  }

  Condition conditionOf(ReplicaOnDisk replica) throws IOException {
    byte[] bytes = truthOf(replica);
    int owed = shape.layout().isStriped() ? bytes.length : owedOf(blockOf(replica));
    return replica.condition(bytes, owed, shape.checksum());
  }

  private int owedOf(int block) {
    return Math.min(shape.blockSpan(), truth.acknowledged() - block * shape.blockSpan());
  }

  private boolean locate(int offset, int length) {
    try {
      for (LocatedBlock located :
          stage.client.dfs.getLocatedBlocks(shape.path(), offset, length).getLocatedBlocks()) {
        int block = (int) (located.getStartOffset() / shape.blockSpan());
        if (block == blocks.size()) {
          blocks.add(located.getBlock());
        } else if (block < blocks.size()) {
          blocks.set(block, located.getBlock());
        }
        offered.put(block, new TreeSet<>());
        somewhere.set(block, located.getLocations().length > 0);
        // A group is corrupt when too few of its blocks are good, which says nothing of each.
        if (!located.isCorrupt() || located.isStriped()) {
          Arrays.stream(located.getLocations())
              .forEach(node -> offered.get(block).add(stage.site.nodeAt(node.getXferPort())));
        }
      }
      return true;
    } catch (IOException unanswered) {
      return false;
    }
  }

  private byte[] truthOf(ReplicaOnDisk replica) {
    if (shape.layout().isStriped()) {
      return internalBlocks.getOrDefault(replica.blockId(), new byte[0]);
    }
    int start = blockOf(replica) * BLOCK_BYTES;
    return ArrayUtils.subarray(truth.written(), start, start + BLOCK_BYTES);
  }

  /** The low bits of an internal block's id are its place in the group. */
  private int unitOf(ReplicaOnDisk replica) {
    return shape.layout().isStriped() ? (int) (replica.blockId() & 0xf) : 0;
  }
}
