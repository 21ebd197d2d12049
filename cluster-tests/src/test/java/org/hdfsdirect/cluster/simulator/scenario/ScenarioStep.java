package org.hdfsdirect.cluster.simulator.scenario;

import java.io.IOException;
import java.time.Duration;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons.RunningDataNode;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault;
import org.hdfsdirect.cluster.simulator.disk.TornTail;
import org.hdfsdirect.cluster.simulator.stage.SimulationStage;
import org.hdfsdirect.faults.cluster.Poll;

/**
 * One thing that happens in a scenario. To add a kind, add a record here and have a generator draw
 * it; it is printed, parsed and shrunk like the rest. Its components are integers, booleans and
 * enums, and it must be playable whatever steps before it are left out.
 */
public sealed interface ScenarioStep {
  void play(SimulationStage stage) throws IOException;

  /** A step that concerns one file alone. */
  sealed interface OnFile extends ScenarioStep {
    int file();
  }

  /** In an erasure-coded file, {@code replica} is the place in the group. */
  record Damage(
      int file,
      int block,
      int replica,
      ReplicaFault.Kind kind,
      ReplicaFault.Part part,
      int offset,
      int length)
      implements OnFile {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.file(file).damage(block, replica, new ReplicaFault(kind, part, offset, length));
    }
  }

  /** Tries {@code replica} first. Length 0 streams the whole file. */
  record Read(int file, int replica, boolean verify, int offset, int length) implements OnFile {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.file(file).read(replica, verify, offset, length);
    }
  }

  /** Writes and flushes, and holds the file open until {@link Close}. */
  record Append(int file, int length) implements OnFile {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.file(file).append(length);
    }
  }

  /**
   * Like {@link Append}, for a writer that counts only on what it has synced.
   *
   * @param sync whether it ends with an hsync, or only with an hflush
   * @param syncBlocks whether a stream that this opens syncs each block as it ends
   */
  record Log(int file, int length, boolean sync, boolean syncBlocks) implements OnFile {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.file(file).log(length, sync, syncBlocks);
      stage.cluster.observeDisks();
    }
  }

  /** Streams a log as an application that restarts would. It is owed what was synced. */
  record Replay(int file, int replica) implements OnFile {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.file(file).replay(replica);
    }
  }

  record Close(int file) implements OnFile {
    @Override
    public void play(SimulationStage stage) {
      stage.file(file).close();
    }
  }

  record Truncate(int file, int length) implements OnFile {
    @Override
    public void play(SimulationStage stage) {
      stage.file(file).truncate(length);
    }
  }

  record SetReplication(int file, int replicas) implements OnFile {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.file(file).setReplication(replicas);
    }
  }

  /** The writer dies, and leaves the file open. */
  record KillWriter(int file) implements OnFile {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.file(file).abandon();
    }
  }

  /** For a replica whose DataNode is down. The offset is in the last block. */
  record Tear(int file, int replica, TornTail.Kind kind, int offset) implements OnFile {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.file(file).tear(replica, new TornTail(kind, offset));
    }
  }

  record Scan(int file) implements OnFile {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.file(file).scan();
    }
  }

  record ScanDirectories() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      for (RunningDataNode node : stage.cluster.servingDataNodes().values()) {
        node.scanDirectories();
        stage.tally().count("directory scans");
      }
    }
  }

  record ReportBlocks() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      for (RunningDataNode node : stage.cluster.servingDataNodes().values()) {
        node.sendBlockReport();
        stage.tally().count("block reports");
      }
    }
  }

  record StopDataNode(int node, boolean crash) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.stopDataNode(node, crash);
    }
  }

  record StartDataNode(int node) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.cluster.startDataNode(node);
    }
  }

  record StopNameNode(int node, boolean crash) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.cluster.stopNameNode(node, crash);
    }
  }

  record StartNameNode(int node) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.cluster.startNameNode(node);
    }
  }

  /** Ends every daemon and writer at once. The dice decide what each file on each disk loses. */
  record PowerCut(int dice) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.cutPower(dice);
    }
  }

  /** Has the NameNode close every file that has lost its writer. */
  record RecoverLeases() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.recoverLeases();
    }
  }

  /** Slowly enough for the next steps to race it. */
  record StartScrub() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.scrubs.start();
    }
  }

  record AwaitScrub() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.scrubs.await();
    }
  }

  /** Runs to its end, and may find anything. */
  record Scrub() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.scrubs.scrubNow();
    }
  }

  /**
   * A scrub after which the files are held to their fingerprints. Stock has none, and does nothing.
   */
  record Prove() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.scrubs.prove();
    }
  }

  /**
   * Any write of ours is a harm, from the cluster's start to its end.
   *
   * @param observe false to let the daemons heal all the same, which the check must see
   */
  record ForbidWrites(boolean observe) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) {
      // It has taken effect before the daemons started.
    }
  }

  /** Any write of ours is a harm, until the cluster has come to rest after it. */
  record DryRun() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.scrubs.dryRun();
    }
  }

  /** Flips a bit in the daemons' metadata under them. Stock may not start from that. */
  record RotMetadata() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.rotMetadata();
    }
  }

  /** One read of a replica's file on this node hangs, after some have gone through. */
  record Stall(int node, int afterReads, int millis) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.stall(node, afterReads, Duration.ofMillis(millis));
    }
  }

  record BackUpNameNode() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.history.backUpNameNode();
    }
  }

  /** Only files that were empty at the backup may have been written since. */
  record RestoreNameNode() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.history.restoreNameNode();
    }
  }

  /** Restarts the cluster with hard links to all its replicas. */
  record Upgrade() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.history.upgrade();
    }
  }

  record RollBack() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.history.rollBack();
    }
  }

  record FailOver() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.cluster.failOver();
    }
  }

  /** Lets the cluster settle first, as neither side promises to repair in no time. */
  record LoseDataNode(int node) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.settle();
      stage.lose(node);
    }
  }

  record Decommission(int node) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.decommission(node);
    }
  }

  record Balance(int node) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.balance(node);
    }
  }

  record Pause(int millis) implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      Poll.pause(Duration.ofMillis(millis));
    }
  }

  record Settle() implements ScenarioStep {
    @Override
    public void play(SimulationStage stage) throws IOException {
      stage.settle();
    }
  }
}
