package org.hdfsdirect.hdfs.mend;

import java.io.Closeable;
import java.io.IOException;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.hdfsdirect.hdfs.config.RepairSettings;
import org.hdfsdirect.hdfs.damage.DamageBook;
import org.hdfsdirect.hdfs.heal.HealQueue;
import org.hdfsdirect.hdfs.heal.Healer;
import org.hdfsdirect.hdfs.lookup.NameNodeLinks;
import org.hdfsdirect.hdfs.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.memory.BufferPool;
import org.hdfsdirect.hdfs.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.peer.PeerClient;
import org.hdfsdirect.hdfs.replica.MetaInspector;
import org.hdfsdirect.hdfs.replica.Replicas;
import org.hdfsdirect.hdfs.threads.ReaderPriority;
import org.hdfsdirect.hdfs.wear.WearLedger;

/** One DataNode's repair machinery, wired together. None of it has a thread that runs unasked. */
public record RepairParts(
    Replicas replicas,
    MetaInspector inspector,
    BufferPool buffers,
    RepairMetrics metrics,
    WearLedger wear,
    DamageBook damage,
    NameNodeLinks nameNodes,
    ReplicaLocator locator,
    PeerClient peers,
    ReaderPriority readers,
    HealQueue heals,
    Healer healer,
    ChunkMender mender,
    ShapeRepair shapes)
    implements Closeable {

  public static RepairParts of(DataNode datanode, RepairSettings settings) throws IOException {
    Replicas replicas = new Replicas(datanode);
    MetaInspector inspector = new MetaInspector(replicas, datanode.getConf());
    BufferPool buffers = new BufferPool(settings.readBufferBytes());
    RepairMetrics metrics = new RepairMetrics();
    WearLedger wear = new WearLedger(datanode, metrics);
    DamageBook damage = new DamageBook(datanode, replicas, metrics, wear);
    NameNodeLinks nameNodes = new NameNodeLinks(datanode);
    ReplicaLocator locator = new ReplicaLocator(datanode, nameNodes, settings.peerTimeout());
    PeerClient peers = new PeerClient(datanode, settings.peerTimeout(), metrics);
    Donors donors = new Donors(locator, peers, datanode.getConf(), settings.mayGuess());
    ReaderPriority readers = new ReaderPriority();
    HealQueue heals = new HealQueue(settings.healQueueBytes());
    return new RepairParts(
        replicas,
        inspector,
        buffers,
        metrics,
        wear,
        damage,
        nameNodes,
        locator,
        peers,
        readers,
        heals,
        new Healer(settings, heals, replicas, buffers, damage, readers),
        new ChunkMender(settings.mayGuess(), replicas, donors, heals, damage, metrics),
        new ShapeRepair(replicas, inspector, locator, donors, damage));
  }

  @Override
  public void close() {
    locator.close();
    peers.close();
    nameNodes.close();
  }
}
