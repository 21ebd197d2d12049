package org.hdfsdirect.cluster.simulator.stage;

import static org.hdfsdirect.cluster.simulator.disk.FailingPages.PAGE_BYTES;
import static org.hdfsdirect.cluster.simulator.stage.FilePlan.BLOCK_BYTES;

import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.hdfs.CannotObtainBlockLengthException;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.datanode.BlockMetadataHeader;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons.RunningDataNode;
import org.hdfsdirect.cluster.simulator.daemons.ProcessScope;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk;
import org.hdfsdirect.cluster.simulator.disk.TornTail;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.BlockOutcome;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.WrongBytes;
import org.hdfsdirect.cluster.simulator.stage.FilePlan.Layout;
import org.hdfsdirect.faults.cluster.Poll;

/** One file in one play: what clients and faults do to it, and the record of how that went. */
public final class SimulatedFile {
  /** Asking again starts a recovery over, and on a busy machine one can take ten seconds. */
  private static final Duration RECOVERY_LIMIT = Duration.ofSeconds(12);

  private static final int BUFFER_BYTES = 4096;

  private final FilePlan shape;
  private final SimulationStage stage;
  private final DFSClient dfs;
  private final FileTruth truth = new FileTruth();
  final FileBlocks blocks;
  private final StrikeRecord strikes;
  private final OperationRecord operations;
  private final Set<Integer> blocksThatLostMeta = new HashSet<>();
  final FilePromises promises;
  private final FileReads reads;
  private final WrongBytes servable = new WrongBytes();
  private FSDataOutputStream appender;
  private boolean uninspected;

  /**
   * Where a truncate split a sector that had its checksum nowhere, or -1. Stock stamps one on
   * whatever is there; by design we leave it unreadable, and its block corrupt.
   */
  private int forfeitedAt = -1;

  /** Also where the append failed, so that both sides pass over the same truncates. */
  private boolean meantToBeOpen;

  SimulatedFile(FilePlan shape, SimulationStage stage) throws IOException {
    this.shape = shape;
    this.stage = stage;
    operations = new OperationRecord(stage);
    strikes = new StrikeRecord(stage);
    dfs = stage.client.clientFor(shape);
    blocks = new FileBlocks(shape, truth, stage);
    promises = new FilePromises(shape, truth, blocks, stage);
    reads = new FileReads(shape, truth, dfs, operations, promises);
  }

  void create() throws IOException {
    Layout layout = shape.layout();
    String policy = null;
    if (layout.isStriped()) {
      policy = layout.policy().getName();
      dfs.addErasureCodingPolicies(new ErasureCodingPolicy[] {layout.policy()});
      dfs.enableErasureCodingPolicy(policy);
    }
    try (OutputStream out =
        dfs.create(
            shape.path(),
            null,
            EnumSet.of(CreateFlag.CREATE),
            false,
            (short) layout.width,
            BLOCK_BYTES,
            null,
            BUFFER_BYTES,
            new ChecksumOpt(shape.checksumType(), shape.sectorBytes()),
            null,
            policy)) {
      out.write(truth.extend(0, shape.length(), shape.number()));
    }
    truth.acknowledge();
    blocks.refresh();
    if (layout.isStriped()) {
      blocks.rememberInternalBlocks();
    }
    promises.publish();
    stage.tally().count("files of " + layout);
    stage.tally().count("files with checksums " + shape.checksumType());
  }

  public void damage(int block, int replica, ReplicaFault fault) throws IOException {
    blocks.refresh();
    Optional<ReplicaOnDisk> target = blocks.find(block, replica, fault);
    Random random = new Random(stage.step().hashCode());
    boolean missedATruncate = target.filter(blocks::isOverlong).isPresent();
    if (target.isPresent()
        && fault.inflict(target.get(), shape.checksum(), random, stage::addBadPages)) {
      ProcessScope.log("struck " + target.get().data());
      stage.cluster.keepDamageOn(target.get().node());
      strikes.addDamage(missedATruncate);
      if (appender != null) {
        // Where an append failed the same fault meets a closed replica, which risks less. And on
        // another node it meets another place in the pipeline.
        strikes.add(" under a writer on " + target.get().node());
      }
      uninspected = true;
      promises.forgetShown();
      if (fault.kind().isForgery() && shape.layout() != Layout.THREE_REPLICAS) {
        // With no live copy to contradict it, a forgery outlives the healing of its replica.
        blocks.noteForged(target.get());
        blocks.inspect(servable, true);
      }
      if (target.get().meta().toFile().length() < BlockMetadataHeader.getHeaderSize()) {
        blocksThatLostMeta.add(blocks.blockOf(target.get()));
      }
      stage
          .tally()
          .count(
              "damage "
                  + fault.kind()
                  + (fault.part() == ReplicaFault.Part.DATA ? "" : " in .meta"));
    } else {
      stage.tally().count("damage that missed");
    }
  }

  /** Reads a range, or with length 0 streams the whole file. */
  public void read(int firstReplica, boolean verify, int offset, int length) throws IOException {
    blocks.refresh();
    blocks.inspect(servable);
    if (verify) {
      excuseIfUnprovable();
    }
    stage.client.startAt(stage.homeOf(shape, firstReplica));
    int end = truth.acknowledged();
    int start = Math.max(0, Math.min(offset, end - length));
    attempt(
        verify ? "reads" : "reads without checksums",
        () -> {
          if (length == 0) {
            reads.stream(dfs, verify, new AtomicInteger());
          } else {
            reads.readRange(verify, start, Math.min(length, end - start));
          }
        });
  }

  /** Leaves the file open. */
  public void append(int length) throws IOException {
    blocks.refresh();
    excuseIfUnprovable();
    if (blocks.endsInKnownLoss()) {
      // Either side refuses to append to a block that it knows to be lost. We may know sooner.
      operations.excuseThisStep();
    }
    meantToBeOpen = true;
    write(
        "appends",
        () -> {
          extend(length, EnumSet.of(CreateFlag.APPEND));
          appender.hflush();
          truth.acknowledge();
        });
  }

  /** Leaves the file open. Only a sync acknowledges anything. */
  public void log(int length, boolean sync, boolean syncBlocks) {
    meantToBeOpen = true;
    write(
        sync ? "writes that were synced" : "writes that were not synced",
        () -> {
          extend(
              length,
              EnumSet.of(
                  CreateFlag.APPEND, syncBlocks ? CreateFlag.SYNC_BLOCK : CreateFlag.APPEND));
          if (sync) {
            appender.hsync();
            truth.acknowledge();
          } else {
            appender.hflush();
          }
        });
  }

  public void replay(int firstReplica) throws IOException {
    blocks.refresh();
    DFSClient reader = stage.client.patientClient();
    stage.client.startAt(stage.homeOf(shape, firstReplica));
    AtomicInteger position = new AtomicInteger();
    attempt(
        "replays",
        () -> {
          try {
            reads.stream(reader, true, position);
          } catch (CannotObtainBlockLengthException refused) {
            // That is stock's answer too, until the lease is recovered.
            if (dfs.isFileClosed(shape.path())) {
              throw refused;
            }
            stage.tally().count("replays refused before a recovery");
          } catch (IOException failure) {
            if (position.get() < truth.acknowledged()) {
              throw failure;
            }
            stage.tally().count("replays that met damage beyond the synced bytes");
          }
        });
  }

  public void close() {
    meantToBeOpen = false;
    if (appender != null) {
      write(
          "closes",
          () -> {
            appender.close();
            appender = null;
          });
    }
  }

  public void truncate(int length) {
    if (!meantToBeOpen && length < truth.acknowledged()) {
      attempt(
          "truncates",
          () -> {
            blocks.refresh();
            boolean unchecked = blocks.splitsUncheckedSector(length);
            promises.beforeTruncate(length);
            dfs.truncate(shape.path(), length);
            truth.release(length);
            if (unchecked) {
              forfeitedAt = length;
            }
            Poll.until("the truncate", RECOVERY_LIMIT, () -> dfs.isFileClosed(shape.path()));
            truth.truncate(length);
            strikes.truncated();
          });
    }
  }

  public void setReplication(int replicas) {
    if (!shape.layout().isStriped()) {
      attempt(
          "changes of replication",
          () -> {
            dfs.setReplication(shape.path(), (short) replicas);
            blocks.setReplication(replicas);
          });
    }
  }

  /** Does to the last block of one replica what a crash might have. */
  public void tear(int replica, TornTail tail) throws IOException {
    blocks.refresh();
    for (ReplicaOnDisk target : blocks.replicasOfLastBlock()) {
      if (target.node() == stage.homeOf(shape, replica) && tail.inflict(target, shape.checksum())) {
        promises.forgetShown();
        stage.tally().count("tails torn as " + tail.kind());
      }
    }
  }

  /** Returns what is to be run when the NameNode has gone back to this moment. */
  Runnable save() {
    Runnable takeBack = truth.save();
    return () -> {
      takeBack.run();
      blocks.refresh();
      promises.forgetShown();
    };
  }

  /** Has the volume scanners take this file's replicas next. */
  public void scan() throws IOException {
    blocks.refresh();
    for (ReplicaOnDisk replica : blocks.replicasOf(stage.replicas())) {
      RunningDataNode node = stage.cluster.servingDataNodes().get(replica.node());
      if (node != null) {
        node.scan(blocks.pool(), replica.blockId());
        stage.tally().count("replicas given to the scanner");
      }
    }
  }

  /** Looks at fresh damage before anything can meet it. */
  void inspectDamage() throws IOException {
    if (uninspected) {
      uninspected = false;
      blocks.inspect(servable);
    }
  }

  /** Notes that the current step takes away what this node holds. */
  void strikeReplicasOn(int node) throws IOException {
    blocks.refresh();
    blocks.replicasOf(stage.replicas()).stream()
        .filter(replica -> replica.node() == node)
        .forEach(replica -> strikes.add(" block " + blocks.blockOf(replica)));
  }

  /** Notes that the current step breaks the writer's pipeline, if this node is in it. */
  void strikePipelineOn(int node) {
    DatanodeInfo[] pipeline =
        appender == null ? null : ((DFSOutputStream) appender.getWrappedStream()).getPipeline();
    if (pipeline != null
        && Arrays.stream(pipeline).anyMatch(at -> stage.site.nodeAt(at.getXferPort()) == node)) {
      strikes.add(" under a writer");
    }
  }

  /** The writer dies. */
  public void abandon() {
    dfs.closeAllFilesBeingWritten(true);
    appender = null;
  }

  void startRecovery() {
    if (appender == null) {
      attempt("lease recoveries asked for", this::askForRecovery);
    }
  }

  void awaitRecovery() {
    if (appender == null) {
      attempt(
          "files closed after a lease recovery",
          () -> {
            Poll.within(RECOVERY_LIMIT, () -> dfs.isFileClosed(shape.path()));
            recoverLease();
          });
    }
  }

  void finishWriting() {
    close();
    attempt("files closed in the end", this::recoverLease);
  }

  List<BlockOutcome> judgeBlocks() throws IOException {
    blocks.refresh();
    blocks.inspect(servable);
    promises.judge();
    String fsck = stage.cluster.activeNameNode().fsck(shape.path());
    if (!fsck.contains("Status: ")) {
      throw new IOException("fsck failed: " + fsck);
    }
    List<BlockOutcome> outcomes = blocks.judge(stage.replicas(), fsck);
    ProcessScope.log(shape.path() + " " + blocks.refresh() + " " + outcomes);
    return outcomes;
  }

  /** Reads all that can be read, starting from each replica in turn. */
  FileOutcome readBack(List<BlockOutcome> judged) throws IOException {
    blocks.refresh();
    int end = truth.acknowledged();
    BitSet readable = new BitSet();
    List<BlockOutcome> compared = new ArrayList<>(judged);
    for (int block = 0; block * shape.blockSpan() < end; block++) {
      int start = block * shape.blockSpan();
      int stop = Math.min(end, start + shape.blockSpan());
      boolean unprovable = isUnprovable(block);
      if (unprovable && shape.layout().isStriped() && block < compared.size()) {
        // Stock rebuilds the group from the internal block that nothing checks.
        compared.set(block, compared.get(block).excused());
      }
      for (int replica = 0;
          replica < (shape.layout().isStriped() ? 1 : shape.layout().width);
          replica++) {
        stage.client.startAt(stage.homeOf(shape, replica));
        // One try goes through all replicas. The others only look for wrong bytes.
        reads.salvage(true, start, stop, replica == 0 && blocks.isLocated(block), readable);
        if (unprovable) {
          reads.salvage(false, start, stop, true, readable);
        }
      }
    }
    readable.andNot(truth.dropped());
    BitSet lost = (BitSet) truth.dropped().clone();
    lost.set(0, end);
    lost.andNot(readable);

    if (forfeitedAt >= 0) {
      int page = forfeitedAt - forfeitedAt % PAGE_BYTES;
      lost.clear(page, page + PAGE_BYTES);
      compared = compared.subList(0, Math.min(judged.size(), forfeitedAt / shape.blockSpan()));
    }
    return new FileOutcome(
        strikes.all(), operations.judged(), readable, lost, reads.served, servable, compared);
  }

  /**
   * Stock serves a replica without a .meta file unchecked. Where no whole one is in reach we refuse
   * by design, and owe those bytes only to a reader who asks for no checksums.
   */
  private boolean isUnprovable(int block) throws IOException {
    if (!blocksThatLostMeta.contains(block)) {
      return false;
    }
    Set<Integer> serving = Set.copyOf(stage.cluster.servingDataNodes().keySet());
    List<BlockOutcome> inReach =
        blocks.judge(
            stage.replicas().stream().filter(at -> serving.contains(at.node())).toList(), "");
    return block < inReach.size() && !inReach.get(block).intact();
  }

  private void excuseIfUnprovable() throws IOException {
    for (int block : blocksThatLostMeta) {
      if (isUnprovable(block)) {
        operations.excuseThisStep();
      }
    }
  }

  /** After a failure it gives up the stream and has the lease recovered, as applications do. */
  private void write(String kind, OperationRecord.Operation operation) {
    if (!attempt(kind, operation) && appender != null) {
      IOUtils.closeStream(appender);
      appender = null;
      try {
        recoverLease();
      } catch (IOException stillOpen) {
        ProcessScope.log("the file stays open: " + stillOpen);
      }
    }
  }

  private void extend(int length, EnumSet<CreateFlag> flags) throws IOException {
    stage.client.startAt(stage.homeOf(shape, 0));
    if (appender == null) {
      appender = dfs.append(shape.path(), BUFFER_BYTES, flags, null, null);
    }
    int end = (int) appender.getPos();
    byte[] more = truth.extend(end, length, stage.step().hashCode());
    promises.beforeWrite(end);
    appender.write(more);
  }

  private void askForRecovery() throws IOException {
    dfs.getNamenode().recoverLease(shape.path(), dfs.getClientName());
  }

  private void recoverLease() throws IOException {
    // Asking again at once would start the recovery over.
    for (int round = 0; !dfs.isFileClosed(shape.path()); round++) {
      if (round == 2) {
        throw new IOException("the lease of " + shape.path() + " cannot be recovered");
      }
      askForRecovery();
      Poll.within(RECOVERY_LIMIT.dividedBy(2), () -> dfs.isFileClosed(shape.path()));
    }
  }

  private boolean attempt(String kind, OperationRecord.Operation operation) {
    if (forfeitedAt >= 0) {
      operations.excuseThisStep();
    }
    boolean succeeded = operations.attempt(kind, operation);
    if (stage.cluster.active() != SimulatedCluster.NONE) {
      blocks.refresh();
      promises.publish();
    }
    return succeeded;
  }
}
