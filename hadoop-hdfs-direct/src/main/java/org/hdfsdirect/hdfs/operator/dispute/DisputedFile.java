package org.hdfsdirect.hdfs.operator.dispute;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.security.AccessControlException;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveResponseProto;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One run of {@code direct inspect} or {@code direct resolve} over a file, block by block. */
public final class DisputedFile {
  private static final Logger LOG = LoggerFactory.getLogger(DisputedFile.class);

  private final Path path;
  private final HolderCalls calls;
  private final LocatedBlocks located;
  private final List<LocatedBlock> blocks;
  private final List<InspectionReport.Problem> problems = new ArrayList<>();
  private final List<InspectionReport.BlockProof> proofs = new ArrayList<>();

  /**
   * @param onlyBlock the name or id of the one block to look at
   */
  public DisputedFile(DistributedFileSystem fs, Path path, Optional<String> onlyBlock)
      throws IOException {
    if (!fs.getFileStatus(path).isFile()) {
      throw new IOException(
          path + " is not a file; a scrub finds the disputed files of a directory");
    }
    this.path = path;
    calls = new HolderCalls(fs);
    located = fs.getClient().getLocatedBlocks(path.toUri().getPath(), 0, Long.MAX_VALUE);
    blocks =
        located.getLocatedBlocks().stream()
            .filter(
                block ->
                    onlyBlock
                        .map(
                            List.of(
                                    block.getBlock().getBlockName(),
                                    Long.toString(block.getBlock().getBlockId()))
                                ::contains)
                        .orElse(true))
            .toList();
    if (blocks.isEmpty() && onlyBlock.isPresent()) {
      throw new IOException(path + " has no block '" + onlyBlock.get() + "'");
    }
  }

  public InspectionReport inspect() throws IOException {
    List<InspectionReport.DisputedBlock> disputes =
        disputedBlocks().stream()
            .filter(InspectedBlock::isDisputed)
            .map(block -> new Evidence(block, located.getErasureCodingPolicy()).describe())
            .toList();
    return new InspectionReport(
        PublicJson.VERSION, path.toString(), blocks.size(), disputes, problems, proofs);
  }

  public ResolutionReport resolve(Choice choice, boolean dryRun) throws IOException {
    List<ResolutionReport.Change> changes = new ArrayList<>();
    for (InspectedBlock block : disputedBlocks()) {
      try {
        Map<Holder, ResolveRequestProto.Builder> orders = choice.ordersFor(block);
        // A block is changed only if every one of its holders can do its part.
        List<ResolutionReport.Change> planned = new ArrayList<>();
        send(block, orders, true, planned);
        if (block.failsAsAWhole()) {
          block.found().getFailingUuidsList().stream()
              .flatMap(uuid -> block.holder(uuid).stream())
              .map(
                  holder ->
                      new ResolutionReport.Change(
                          block.name(),
                          holder.name(),
                          block.located().isStriped() ? holder.index() : null,
                          0,
                          null))
              .forEach(changes::add);
        }
        if (dryRun) {
          changes.addAll(planned);
        } else {
          send(block, orders, false, changes);
          confirm(block);
        }
      } catch (IOException failure) {
        problems.add(new InspectionReport.Problem(block.name(), FailureText.describe(failure)));
      }
    }
    return new ResolutionReport(PublicJson.VERSION, path.toString(), dryRun, changes, problems);
  }

  /** Offers the holders of damaged blocks the same ranges of a local file. */
  public ResolutionReport healFrom(FileChannel copy, boolean dryRun) throws IOException {
    BackupCopy backup =
        new BackupCopy(
            calls, copy, located.getErasureCodingPolicy(), dryRun, new ArrayList<>(), problems);
    for (LocatedBlock block : blocks) {
      if (!located.isLastBlockComplete()
          && block.getBlock().equals(located.getLastLocatedBlock().getBlock())) {
        problems.add(
            new InspectionReport.Problem(
                block.getBlock().getBlockName(), "it is open; close the file first"));
      } else {
        backup.heal(block);
      }
    }
    return new ResolutionReport(
        PublicJson.VERSION, path.toString(), dryRun, backup.changes(), problems);
  }

  private List<InspectedBlock> disputedBlocks() throws IOException {
    List<InspectedBlock> disputed = new ArrayList<>();
    for (LocatedBlock block : blocks) {
      String name = block.getBlock().getBlockName();
      try {
        InspectedBlock inspected = calls.inspect(block);
        for (String uuid : inspected.found().getSilentUuidsList()) {
          problems.add(
              new InspectionReport.Problem(
                  name, inspected.nameOf(uuid) + " did not give its copy"));
        }
        if (inspected.found().getLacksACopy() && inspected.found().getSilentUuidsCount() == 0) {
          problems.add(
              new InspectionReport.Problem(
                  name,
                  "a copy is damaged or missing, and was not compared there; scrub the file first"));
        }
        proofs.add(inspected.proof());
        if (inspected.isDisputed() || inspected.failsAsAWhole()) {
          disputed.add(inspected);
        }
      } catch (AccessControlException denied) {
        throw denied;
      } catch (IOException failure) {
        proofs.add(
            new InspectionReport.BlockProof(
                name, InspectionReport.ProofState.UNPROVEN, null, List.of()));
        problems.add(new InspectionReport.Problem(name, "not compared: " + failure.getMessage()));
      }
    }
    return disputed;
  }

  private void send(
      InspectedBlock block,
      Map<Holder, ResolveRequestProto.Builder> orders,
      boolean dryRun,
      List<ResolutionReport.Change> changes)
      throws IOException {
    for (Map.Entry<Holder, ResolveRequestProto.Builder> order : orders.entrySet()) {
      Holder holder = order.getKey();
      try {
        ResolveResponseProto done =
            calls.resolve(block, holder, order.getValue().setDryRun(dryRun));
        if (done.getBytesReplaced() > 0) {
          changes.add(
              new ResolutionReport.Change(
                  block.name(),
                  holder.name(),
                  block.located().isStriped() ? holder.index() : null,
                  done.getBytesReplaced(),
                  done.hasKeptAs() ? done.getKeptAs() : null));
        }
      } catch (IOException failure) {
        throw new IOException(holder.name() + ": " + FailureText.ofNewCall(failure));
      }
    }
  }

  /**
   * Each holder drops the fingerprints that the choice fails, and compares the block again if it is
   * on its list.
   */
  private void confirm(InspectedBlock block) throws IOException {

    for (Holder holder : block.holders()) {
      try {
        calls.inspect(block.located(), holder, true);
      } catch (IOException failure) {
        LOG.debug(
            "{} keeps {} on its list until the next scrub", holder.name(), block.name(), failure);
      }
    }
    if (calls.inspect(block.located()).isDisputed()) {
      throw new IOException("its copies still differ; inspect it again");
    }
  }
}
