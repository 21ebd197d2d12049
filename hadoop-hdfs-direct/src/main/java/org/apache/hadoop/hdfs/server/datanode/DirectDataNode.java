package org.apache.hadoop.hdfs.server.datanode;

import java.io.IOException;
import java.lang.reflect.Method;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.protocol.DatanodeProtocol;
import org.apache.hadoop.hdfs.server.protocol.DatanodeRegistration;
import org.apache.hadoop.hdfs.server.protocol.NamespaceInfo;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.security.token.Token;
import org.hdfsdirect.common.Internal;
import org.hdfsdirect.hdfs.history.EventHistories;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/** Opens the package-private parts of a DataNode that repair needs. */
@Internal
@NullMarked
public final class DirectDataNode {
  private static final @Nullable Method READ_THROTTLE =
      Arrays.stream(DataXceiverServer.class.getMethods())
          .filter(method -> method.getName().equals("getReadThrottler"))
          .findAny()
          .orElse(null);

  private DirectDataNode() {}

  /** The NameNodes of each connected block pool, the active one first. */
  public static Map<String, List<InetSocketAddress>> nameNodes(DataNode datanode) {
    Map<String, List<InetSocketAddress>> pools = new HashMap<>();
    for (BPOfferService pool : datanode.getAllBpOs()) {
      NamespaceInfo namespace = pool.getNamespaceInfo();
      if (namespace != null) {
        var active = pool.getActiveNN();
        pools.put(
            namespace.getBlockPoolID(),
            pool.getBPServiceActors().stream()
                .sorted(
                    Comparator.comparing(
                        actor -> !Objects.equals(actor.getNameNodeProxy(), active)))
                .map(BPServiceActor::getNNSocketAddress)
                .toList());
      }
    }
    return pools;
  }

  /**
   * The NameNode that a pool's reports go to.
   *
   * @param registration a new object after each registration, and another for each NameNode
   * @param hasBlockReport whether it has had a full block report since that registration
   */
  public record ActiveNameNode(
      InetSocketAddress address,
      DatanodeProtocol proxy,
      DatanodeRegistration registration,
      boolean hasBlockReport) {}

  public static Optional<ActiveNameNode> activeNameNode(DataNode datanode, String poolId) {
    BPOfferService pool = datanode.getBPOfferService(poolId);
    var active = pool == null ? null : pool.getActiveNN();
    return active == null
        ? Optional.empty()
        : pool.getBPServiceActors().stream()
            .filter(
                actor ->
                    active.equals(actor.getNameNodeProxy()) && actor.getBpRegistration() != null)
            .findFirst()
            .map(
                actor ->
                    new ActiveNameNode(
                        actor.getNNSocketAddress(),
                        active,
                        actor.getBpRegistration(),
                        !actor.getScheduler().resetBlockReportTime));
  }

  /** Call under the replica's lock. Stock shows no byte of a replica that waits for recovery. */
  public static void showToReaders(ReplicaInfo replica) {
    if (replica instanceof ReplicaWaitingToBeRecovered waiting) {
      waiting.shown = true;
    }
  }

  /** A DataNode registers for a pool after it has loaded that pool's replicas. */
  public static boolean hasRegistered(DataNode datanode, String poolId) {
    BPOfferService pool = datanode.getBPOfferService(poolId);
    return pool != null && pool.isInitialized();
  }

  public static void checkReadAccess(
      DataNode datanode, ExtendedBlock block, Token<BlockTokenIdentifier> token)
      throws IOException {
    // Until it has registered, a DataNode does not know whether tokens are required.
    datanode.getDNRegistrationForBP(block.getBlockPoolId());
    if (datanode.isBlockTokenEnabled) {
      datanode.blockPoolTokenSecretManager.checkAccess(
          token, null, block, BlockTokenIdentifier.AccessMode.READ);
    }
    datanode.direct.openFiles().beforeShowingToPeer(block);
  }

  /** False when repair is switched off, or only observes. */
  static boolean heals(DataNode datanode) {
    return datanode.direct != null && datanode.direct.heals();
  }

  public static LiveSettings liveSettings(DataNode datanode) {
    return MetadataGuard.of(datanode.getStorage()).live();
  }

  public static EventHistories histories(DataNode datanode) {
    return MetadataGuard.of(datanode.getStorage()).histories();
  }

  /** False before the dataset is up, and for the simulated one in Hadoop's tests. */
  public static boolean keepsReplicasInFiles(DataNode datanode) {
    return datanode.data != null
        && !FsDatasetSpi.Factory.getFactory(datanode.getConf()).isSimulated();
  }

  public static Duration heartbeatInterval(DataNode datanode) {
    return Duration.ofMillis(datanode.getDnConf().heartBeatInterval);
  }

  public static int keepAliveMillis(DataNode datanode) {
    return datanode.getDnConf().socketKeepaliveTimeout;
  }

  /** What limits clients' reads. Empty if nothing does; Hadoop 3.3 has no such setting. */
  public static Optional<DataTransferThrottler> readThrottle(DataNode datanode) {
    try {
      return Optional.ofNullable(
          (DataTransferThrottler)
              (READ_THROTTLE == null ? null : READ_THROTTLE.invoke(datanode.getXferServer())));
    } catch (ReflectiveOperationException impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  /** Keeps the point at which Hadoop's own tests make the opening of a .meta file fail. */
  public static void beforeOpeningMeta() throws IOException {
    DataNodeFaultInjector.get().throwTooManyOpenFiles();
  }
}
