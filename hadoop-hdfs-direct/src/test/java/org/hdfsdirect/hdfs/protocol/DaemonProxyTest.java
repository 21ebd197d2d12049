package org.hdfsdirect.hdfs.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.ipc.ProtobufRpcEngine2;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReceiptProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportService;
import org.hdfsdirect.hdfs.status.WearReportProtocol;
import org.junit.jupiter.api.Test;

class DaemonProxyTest {
  private final Configuration conf = new Configuration();
  private final String name = "daemon-" + UUID.randomUUID() + ".invalid";

  @Test
  void aDaemonIsFoundAtItsNewAddressWhenTheOldOneSaysNothing() throws Exception {
    RPC.Server moved = serverOn("127.0.0.2");
    try (ServerSocket mute =
        new ServerSocket(moved.getPort(), 8, InetAddress.getByName("127.0.0.3"))) {
      NetUtils.addStaticResolution(name, "127.0.0.3");
      InetSocketAddress old = NetUtils.createSocketAddrForHost(name, mute.getLocalPort());
      NetUtils.addStaticResolution(name, "127.0.0.2");

      assertAnswers(old);
    } finally {
      moved.stop();
    }
  }

  @Test
  void aNameThatDidNotResolveAtFirstIsTriedAgain() throws Exception {
    RPC.Server late = serverOn("127.0.0.2");
    try {
      NetUtils.addStaticResolution(name, "127.0.0.2");

      assertAnswers(InetSocketAddress.createUnresolved(name, late.getPort()));
    } finally {
      late.stop();
    }
  }

  private void assertAnswers(InetSocketAddress address) throws IOException {
    try (DaemonProxy<WearReportProtocol> link =
        DaemonProxy.to(
            WearReportProtocol.class,
            address,
            UserGroupInformation.getCurrentUser(),
            conf,
            Duration.ofSeconds(3))) {
      WearReceiptProto receipt =
          link.call(daemon -> daemon.reportWear(null, WearReportProto.getDefaultInstance()));
      assertThat(receipt).isNotNull();
    }
  }

  private RPC.Server serverOn(String address) throws IOException {
    WearReportProtocol answers = (controller, report) -> WearReceiptProto.getDefaultInstance();
    RPC.setProtocolEngine(conf, WearReportProtocol.class, ProtobufRpcEngine2.class);
    RPC.Server server =
        new RPC.Builder(conf)
            .setProtocol(WearReportProtocol.class)
            .setInstance(WearReportService.newReflectiveBlockingService(answers))
            .setBindAddress(address)
            .setPort(0)
            .build();
    server.start();
    return server;
  }
}
