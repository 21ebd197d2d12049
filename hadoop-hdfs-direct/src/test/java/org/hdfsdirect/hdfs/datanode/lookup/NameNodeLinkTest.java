package org.hdfsdirect.hdfs.datanode.lookup;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Optional;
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
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.ReplicaRepairService;
import org.junit.jupiter.api.Test;

class NameNodeLinkTest {
  private static final Optional<List<Long>> SUSPECTS = Optional.of(List.of(3L, 7L));

  @Test
  void theSuspectsAreSentUntilTheNameNodeHasThemAndAgainWhenItHasForgotten() throws IOException {
    List<List<Long>> heard = new CopyOnWriteArrayList<>();
    AtomicLong held = new AtomicLong();
    InvocationHandler failsAtFirst =
        (self, method, arguments) -> {
          CheckInRequestProto request = (CheckInRequestProto) arguments[1];
          heard.add(request.hasSuspects() ? request.getSuspects().getBlockIdsList() : null);
          if (heard.size() == 1) {
            throw new ServiceException(new IOException("not now"));
          } else if (request.hasSuspects()) {
            held.set(request.getSuspects().getDigest());
          }
          return CheckInResponseProto.newBuilder().setSuspectsDigest(held.get()).build();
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
      assertThat(link.checkIn("us", SUSPECTS)).isEmpty();
      link.checkIn("us", SUSPECTS);
      link.checkIn("us", SUSPECTS);
      held.set(0);
      link.checkIn("us", SUSPECTS);
      link.checkIn("us", SUSPECTS);
      link.checkIn("us", Optional.empty());
      link.checkIn("us", Optional.of(List.of()));

      List<Long> both = SUSPECTS.get();
      assertThat(heard).containsExactly(both, both, null, null, both, null, List.of());
    } finally {
      server.stop();
    }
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
