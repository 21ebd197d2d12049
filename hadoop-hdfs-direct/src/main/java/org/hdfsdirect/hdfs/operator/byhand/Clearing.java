package org.hdfsdirect.hdfs.operator.byhand;

import java.io.IOException;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.history.EventHistory;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ClearRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ClearResponseProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ErrorCountsProto;

/**
 * Acknowledges a disk's errors. It changes no replica, and forgets no damage that is still there.
 */
public record Clearing(DataNodeRepair repair) {
  public ClearResponseProto apply(ClearRequestProto request, String user) throws IOException {
    FsVolumeSpi volume =
        repair.replicas().volumes().stream()
            .filter(each -> each.getStorageID().equals(request.getStorageId()))
            .findAny()
            .orElseThrow(() -> new IOException("it has no volume " + request.getStorageId()));
    ErrorCountsProto cleared = repair.wear().clearRecent(volume);
    repair.trials().findings().acknowledge(volume);
    repair.undone().acknowledge(volume);
    EventHistory history = repair.events().on(volume);
    history.add(
        EventKind.CLEAR
            .event()
            .setUser(user)
            .setDetail(
                Wording.count(cleared.getFlippedBits(), "flipped bit")
                    + " and "
                    + Wording.count(cleared.getBadPages(), "bad page")));
    history.saveQuietly();
    return ClearResponseProto.newBuilder()
        .setFlippedBits(cleared.getFlippedBits())
        .setBadPages(cleared.getBadPages())
        .build();
  }
}
