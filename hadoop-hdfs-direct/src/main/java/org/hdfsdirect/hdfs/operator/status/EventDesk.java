package org.hdfsdirect.hdfs.operator.status;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.namenode.FSDirectory;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.namenode.INode;
import org.apache.hadoop.hdfs.server.namenode.INodesInPath;
import org.apache.hadoop.hdfs.util.ReadOnlyList;
import org.hdfsdirect.hdfs.history.EventHistory;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.hdfsdirect.hdfs.operator.output.NodeEvent;
import org.hdfsdirect.hdfs.operator.output.ShownEvent;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPagesProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.LostReplicaProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.PlacesProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.PlacesRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.VolumeWearProto;

/**
 * What a NameNode does for {@code direct events}: it knows who keeps a history, and names the
 * files.
 */
record EventDesk(FSNamesystem namesystem, MasterPoller masters) {
  /** Bounds one hold of the lock, and the filter that goes with every query. */
  private static final int MAX_WALKED = 20_000;

  private static final int MAX_RECENT = 20;

  EventSourcesProto sources(EventSourcesRequestProto request, List<ClusterSurvey.Member> members)
      throws IOException {
    EventSourcesProto.Builder sources =
        EventSourcesProto.newBuilder()
            .setPoolId(namesystem.getBlockPoolId())
            .addAllJournalNodes(masters.journalNodes());
    for (ClusterSurvey.Member member : members) {
      DatanodeDescriptor node =
          namesystem.getBlockManager().getDatanodeManager().getDatanode(member.uuid());
      if (node != null) {
        sources
            .addDataNodesBuilder()
            .setUuid(member.uuid())
            .setLabel(member.label())
            .setHostName(node.getHostName())
            .setIpAddress(node.getIpAddr())
            .setIpcPort(node.getIpcPort())
            .setAlive(node.isAlive())
            .addAllDisks(
                member.report().getVolumesList().stream().map(VolumeWearProto::getPath).toList());
      }
    }
    if (request.hasPath()) {
      namesystem.readLock();
      try {
        blocksUnder(request.getPath())
            .ifPresent(ids -> sources.setListsBlocks(true).addAllBlockIds(ids));
      } finally {
        namesystem.readUnlock();
      }
    }
    return sources.build();
  }

  EventPagesProto list(EventQueryProto query) throws IOException {
    return query.hasJournalNode()
        ? masters.passOn(query)
        : guard().histories().answer(query, guard().smallFiles().roots());
  }

  PlacesProto place(PlacesRequestProto request) throws IOException {
    if (request.getReplicasCount() > EventHistory.MAX_PAGE_EVENTS) {
      throw new IOException(
          "A call may name at most " + EventHistory.MAX_PAGE_EVENTS + " replicas");
    }
    return PlacesProto.newBuilder()
        .addAllPlaces(request.getReplicasList().stream().map(this::placeOf).toList())
        .build();
  }

  /** This NameNode's and the DataNodes', newest first. */
  List<ShownEvent> recent(String ownName, List<ClusterSurvey.Member> members) {
    Stream<NodeEvent> own =
        guard()
            .histories()
            .recent(guard().smallFiles().roots(), namesystem.getBlockPoolId(), MAX_RECENT)
            .stream()
            .flatMap(page -> NodeEvent.allOn(page, ownName, ownName));
    Stream<NodeEvent> reported =
        members.stream()
            .flatMap(
                member ->
                    member.report().getEventsList().stream()
                        .flatMap(page -> NodeEvent.allOn(page, member.uuid(), member.label())));
    return Stream.concat(own, reported)
        .sorted(Comparator.comparingLong(each -> -each.event().getTimeMillis()))
        .limit(MAX_RECENT)
        .map(each -> each.shown(placeOf(each.replica())))
        .toList();
  }

  private PlacesProto.Place placeOf(LostReplicaProto replica) {
    PlacesProto.Place.Builder found = PlacesProto.Place.newBuilder();
    return !replica.hasBlockId()
        ? found.build()
        : BlockPlace.locked(
            namesystem,
            () -> {
              BlockInfo stored =
                  namesystem.getBlockManager().getStoredBlock(new Block(replica.getBlockId()));
              BlockPlace place = BlockPlace.of(namesystem, stored).orElse(null);
              if (place != null) {
                found.setPath(place.path());
                List<FileSpan> spans =
                    place.inFile(
                        replica.getRangesList().stream()
                            .limit(1)
                            .flatMap(
                                range ->
                                    BlockPlace.spansOf(stored, replica.getBlockId(), range)
                                        .stream())
                            .toList());
                if (!spans.isEmpty()) {
                  found
                      .getRangeBuilder()
                      .setStart(spans.get(0).start())
                      .setEnd(spans.get(spans.size() - 1).end());
                }
              }
              return found.build();
            });
  }

  /** Empty if the tree is too large. */
  private Optional<List<Long>> blocksUnder(String path) throws IOException {
    INodesInPath resolved =
        namesystem.getFSDirectory().getINodesInPath(path, FSDirectory.DirOp.READ_LINK);
    if (resolved.getLastINode() == null) {
      throw new FileNotFoundException(path + ": no such file or directory");
    }
    int snapshot = resolved.getPathSnapshotId();
    List<Long> blockIds = new ArrayList<>();
    Deque<INode> left = new ArrayDeque<>(List.of(resolved.getLastINode()));
    long walked = 0;
    while (!left.isEmpty()) {
      INode node = left.remove();
      List<INode> children =
          node.isDirectory()
              ? ReadOnlyList.Util.asList(node.asDirectory().getChildrenList(snapshot))
              : List.of();
      BlockInfo[] blocks =
          node.isFile() ? node.asFile().getBlocks(snapshot) : BlockInfo.EMPTY_ARRAY;
      walked += children.size() + blocks.length;
      if (walked > MAX_WALKED) {
        return Optional.empty();
      }
      for (INode child : children) {
        left.add(child);
      }
      Arrays.stream(blocks).forEach(block -> blockIds.add(block.getBlockId()));
    }
    return Optional.of(blockIds);
  }

  private MetadataGuard guard() {
    return MetadataGuard.of(namesystem.getFSImage().getStorage());
  }
}
