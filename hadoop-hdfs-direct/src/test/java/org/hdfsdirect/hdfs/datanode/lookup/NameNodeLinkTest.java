package org.hdfsdirect.hdfs.datanode.lookup;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.ipc.ProtobufRpcEngine2;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.hdfsdirect.hdfs.lookup.ReplicaRepairProtocol;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.DisputeProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.ReplicaRepairService;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.junit.jupiter.api.Test;

class NameNodeLinkTest {
  private static final DisputeProto DISPUTE =
      DisputeProto.newBuilder()
          .setBlock(new ReplicaId("pool", 1, 2, 3).toProto())
          .setDatanodeUuid("peer")
          .build();

  @Test
  void aDisputeOutlivesAFailedCheckInAndIsDeliveredOnce() throws IOException {
    List<List<DisputeProto>> heard = new CopyOnWriteArrayList<>();
    InvocationHandler failsAtFirst =
        (self, method, arguments) -> {
          heard.add(((CheckInRequestProto) arguments[1]).getDisputesList());
          if (heard.size() == 1) {
            throw new ServiceException(new IOException("not now"));
          }
          return CheckInResponseProto.getDefaultInstance();
        };
    RPC.Server server =
        serve(
            (ReplicaRepairProtocol)
                Proxy.newProxyInstance(
                    getClass().getClassLoader(),
                    new Class<?>[] {ReplicaRepairProtocol.class},
                    failsAtFirst));
    try (NameNodeLink link =
        new NameNodeLink(
            server.getListenerAddress(),
            UserGroupInformation.getCurrentUser(),
            new Configuration())) {
      link.post(DISPUTE);

      assertThat(link.checkIn("us")).isEmpty();
      assertThat(link.checkIn("us")).isPresent();
      assertThat(link.checkIn("us")).isPresent();
      assertThat(heard).isEqualTo(List.of(List.of(DISPUTE), List.of(DISPUTE), List.of()));
    } finally {
      server.stop();
    }
  }

  @Test
  void aDisputeThatNobodyHeardForLongIsDropped() {
    AtomicLong nanos = new AtomicLong();
    PendingDisputes disputes = new PendingDisputes(8, nanos::get);
    disputes.add(DISPUTE);

    nanos.set(Duration.ofMinutes(9).toNanos());
    assertThat(disputes.list()).containsExactly(DISPUTE);
    nanos.set(Duration.ofMinutes(11).toNanos());
    assertThat(disputes.list()).isEmpty();
  }

  private static RPC.Server serve(ReplicaRepairProtocol nameNode) throws IOException {
    Configuration conf = new Configuration();
    RPC.setProtocolEngine(conf, ReplicaRepairProtocol.class, ProtobufRpcEngine2.class);
    RPC.Server server =
        new RPC.Builder(conf)
            .setProtocol(ReplicaRepairProtocol.class)
            .setInstance(ReplicaRepairService.newReflectiveBlockingService(nameNode))
            .setBindAddress("127.0.0.1")
            .setPort(0)
            .build();
    server.start();
    return server;
  }
}
