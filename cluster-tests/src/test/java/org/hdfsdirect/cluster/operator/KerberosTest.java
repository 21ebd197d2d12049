package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.PrivilegedExceptionAction;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KerberosTicket;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.qjournal.MiniQJMHACluster;
import org.apache.hadoop.hdfs.qjournal.server.GetJournalEditServlet;
import org.apache.hadoop.hdfs.server.namenode.ha.HATestUtil;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.minikdc.MiniKdc;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.authentication.client.AuthenticatedURL;
import org.apache.hadoop.security.authentication.util.KerberosName;
import org.apache.hadoop.test.Whitebox;
import org.apache.kerby.kerberos.kerb.server.KdcConfig;
import org.apache.kerby.kerberos.kerb.server.KdcConfigKey;
import org.apache.kerby.kerberos.kerb.server.SimpleKdcServer;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.cluster.blocks.FaultyDisk;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.lookup.ReplicaRepairProtocol;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.StopScrubRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.JournalFactsRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.scrub.ScrubProtocol;
import org.hdfsdirect.hdfs.status.JournalStatusProtocol;
import org.hdfsdirect.hdfs.status.StatusProtocol;
import org.hdfsdirect.hdfs.status.WearReportProtocol;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;

/**
 * Two NameNodes, three JournalNodes and three DataNodes, with Kerberos, service authorization,
 * block tokens and SASL privacy.
 */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class KerberosTest {
  private static final long SHORT_TICKET_SECONDS = 4;

  @TempDir static Path directory;
  private static MiniKdc kdc;
  private static MiniQJMHACluster cluster;
  private static Site site;
  private static UserGroupInformation superuser;
  private static UserGroupInformation alice;

  @BeforeAll
  static void start() throws Exception {
    kdc = new MiniKdc(MiniKdc.createConf(), directory.toFile());
    kdc.start();
    File keytab = directory.resolve("all.keytab").toFile();
    kdc.createPrincipal(keytab, "hdfs/localhost", "HTTP/localhost", "alice");
    Configuration conf = QuickSettings.withBlocksOf(Site.BLOCK);
    conf.set("hadoop.security.authentication", "kerberos");
    conf.setBoolean("hadoop.security.authorization", true);
    conf.set("hadoop.rpc.protection", "privacy");
    conf.set("hadoop.kerberos.min.seconds.before.relogin", "1");
    // So that only heartbeats and check-ins hold a connection for as long as a ticket lasts.
    conf.set("ipc.client.connection.maxidletime", "2000");
    conf.set("dfs.data.transfer.protection", "privacy");
    conf.setBoolean("dfs.block.access.token.enable", true);
    conf.setBoolean("ignore.secure.ports.for.testing", true);
    for (String daemon : List.of("namenode", "datanode", "journalnode")) {
      conf.set("dfs." + daemon + ".kerberos.principal", "hdfs/localhost@" + kdc.getRealm());
      conf.set("dfs." + daemon + ".keytab.file", keytab.getPath());
      conf.set(
          "dfs." + daemon + ".kerberos.internal.spnego.principal",
          "HTTP/localhost@" + kdc.getRealm());
    }
    conf.set("dfs.web.authentication.kerberos.principal", "HTTP/localhost@" + kdc.getRealm());
    conf.set("hadoop.http.authentication.type", "kerberos");
    conf.set("hadoop.http.authentication.kerberos.principal", "HTTP/localhost@" + kdc.getRealm());
    conf.set("hadoop.http.authentication.kerberos.keytab", keytab.getPath());
    conf.set(
        "hadoop.http.filter.initializers",
        "org.apache.hadoop.security.AuthenticationFilterInitializer");
    conf.set(
        "hadoop.http.authentication.signature.secret.file",
        Files.writeString(directory.resolve("secret"), UUID.randomUUID().toString()).toString());
    KerberosName.resetDefaultRealm();
    UserGroupInformation.reset();
    UserGroupInformation.setConfiguration(conf);
    UserGroupInformation.loginUserFromKeytab("hdfs/localhost", keytab.getPath());
    superuser = UserGroupInformation.getLoginUser();
    alice = UserGroupInformation.loginUserFromKeytabAndReturnUGI("alice", keytab.getPath());

    MiniQJMHACluster.Builder builder = new MiniQJMHACluster.Builder(conf);
    builder.getDfsBuilder().numDataNodes(3);
    // Each daemon logs in by itself, but Hadoop renews only one login in a JVM. So they share one.
    cluster = superuser.doAs((PrivilegedExceptionAction<MiniQJMHACluster>) builder::build);
    UserGroupInformation.setLoginUser(superuser);
    cluster.getDfsCluster().transitionToActive(1);
    Configuration client = new Configuration(conf);
    HATestUtil.setFailoverConfigurations(cluster.getDfsCluster(), client, "secure");
    site = new Site(cluster.getDfsCluster(), client);
    site.awaitReports();
  }

  @AfterAll
  static void stop() throws IOException {
    try {
      if (cluster != null) {
        cluster.shutdown();
      }
    } finally {
      kdc.stop();
      UserGroupInformation.reset();
      UserGroupInformation.setConfiguration(new Configuration());
    }
  }

  @Test
  void readsAndScrubsMendFromPeers() throws IOException {
    byte[] bytes = site.write("/file", Site.MIB);
    List<Path> replicas = site.damageEachReplicaElsewhere("/file");
    try (FileSystem fs = site.fs();
        InputStream in = fs.open(new org.apache.hadoop.fs.Path("/file"))) {
      assertThat(Arrays.mismatch(in.readAllBytes(), bytes)).isEqualTo(-1);
    }
    site.direct("scrub", "/file").exits(0);
    site.awaitIdle();
    site.damageEachReplicaElsewhere("/file");
    site.direct("scrub", "/file").exits(0);

    replicas.forEach(replica -> assertThat(replica).hasBinaryContent(bytes));
    assertThat(site.status().at("/sectors/healed").asLong()).isEqualTo(48);
  }

  @Test
  void statusComesFromTheActiveNameNodeAndCoversAllDaemons() throws IOException {
    JsonNode status = site.status();

    assertThat(status.findValuesAsText("software")).hasSize(8).containsOnly("DIRECT");
    assertThat(status.get("nameNodes").findValuesAsText("haState"))
        .containsExactly("active", "standby");
  }

  @Test
  void ordinaryUserMaySalvageButNothingMore() throws Exception {
    site.write("/lost", Site.MIB + 1);
    Site.damage(Fault.zeroedPages(1), site.replicas("/lost", 0, 0));

    AdminRun salvage = asAlice("salvage", "/lost", directory.resolve("copy").toString());
    assertThat(salvage.exits(2).out()).containsPattern("4096 +8192 +4096");
    asAlice("status").failsWith("Superuser privilege is required");
    asAlice("scrub").failsWith("Superuser privilege is required");
  }

  @Test
  void eachNewCallRefusesAnOrdinaryUser() throws IOException {
    InetSocketAddress nameNode = site.mini().getNameNode(1).getNameNodeAddress();
    InetSocketAddress dataNode =
        new InetSocketAddress("localhost", site.mini().getDataNodes().get(0).getIpcPort());
    InetSocketAddress journalNode =
        cluster.getJournalCluster().getJournalNode(0).getBoundIpcAddress();
    StatusRequestProto status = StatusRequestProto.getDefaultInstance();
    ScrubRequestProto scrub =
        ScrubRequestProto.newBuilder()
            .setPoolId(site.mini().getNamesystem(1).getBlockPoolId())
            .setScrubId("empty")
            .setStarts(true)
            .setLastBatch(true)
            .setBytesPerSecond(Site.MIB)
            .build();

    assertSuperuserOnly(
        StatusProtocol.class, nameNode, proxy -> proxy.getClusterStatus(null, status));
    assertSuperuserOnly(
        StatusProtocol.class, nameNode, proxy -> proxy.getNameNodeFacts(null, status));
    assertSuperuserOnly(
        WearReportProtocol.class,
        nameNode,
        proxy -> proxy.reportWear(null, WearReportProto.getDefaultInstance()));
    assertSuperuserOnly(
        ReplicaRepairProtocol.class,
        nameNode,
        proxy ->
            proxy.locate(
                null, LocateRequestProto.newBuilder().setPoolId("").setBlockId(1).build()));
    assertSuperuserOnly(
        ReplicaRepairProtocol.class,
        nameNode,
        proxy ->
            proxy.checkIn(null, CheckInRequestProto.newBuilder().setDatanodeUuid("none").build()));
    assertSuperuserOnly(ScrubProtocol.class, dataNode, proxy -> proxy.scrub(null, scrub));
    assertSuperuserOnly(
        ScrubProtocol.class,
        dataNode,
        proxy -> proxy.stopScrub(null, StopScrubRequestProto.getDefaultInstance()));
    assertSuperuserOnly(
        JournalStatusProtocol.class,
        journalNode,
        proxy -> proxy.getJournalFacts(null, JournalFactsRequestProto.getDefaultInstance()));
  }

  @Test
  void eachNewPageRefusesAnOrdinaryUser() throws Exception {
    String nameNode = "http://localhost:" + site.mini().getNameNode(1).getHttpAddress().getPort();
    String md5 =
        Files.readString(
                Path.of(site.mini().getNameDirs(1).iterator().next())
                    .resolve("current/fsimage_0000000000000000000.md5"))
            .substring(0, 32);
    String journalNode =
        "http://localhost:"
            + cluster.getJournalCluster().getJournalNode(0).getHttpAddress().getPort();
    String segment =
        GetJournalEditServlet.buildPath(
            MiniQJMHACluster.NAMESERVICE, 1, site.mini().getNameNodeRpc(1).versionRequest(), true);

    for (String page :
        List.of(
            nameNode + "/direct",
            nameNode + "/direct/imagechunk?txid=0&copy=0&offset=0&length=512&md5=" + md5,
            journalNode + segment + "&directRaw=true")) {
      URL url = URI.create(page).toURL();
      assertThat(fetch(url, superuser)).as(page).isEqualTo(200);
      assertThat(fetch(url, alice)).as(page).isEqualTo(403);
      assertThat(((HttpURLConnection) url.openConnection()).getResponseCode())
          .as(page)
          .isIn(401, 403);
    }
  }

  /** The daemons share one login here, so each step gets an expiry that nobody else has mended. */
  @Test
  @Order(Integer.MAX_VALUE)
  void damageIsReportedAndListedAfterTicketsExpire() throws Exception {
    MiniDFSCluster mini = site.mini();
    site.write("/worn", Site.MIB + 2, 1);
    site.write("/gone", Site.MIB + 3, 1);
    Path worn = site.replicas("/worn", 0, 0).get(0);
    Block block = site.blocks("/worn").get(0).getBlock().getLocalBlock();
    Site.damage(Fault.bits(8), List.of(worn));
    Site.damage(Fault.zeroedPages(1), site.replicas("/gone", 0, 0));
    try (FileSystem fs = site.fs();
        InputStream mended = fs.open(new org.apache.hadoop.fs.Path("/worn"));
        FaultyDisk disk = new FaultyDisk(site.holderOf(worn))) {
      disk.dropWritesTo(worn.toFile());
      // The read would ask for these, and stock's client would then log in again for all.
      fs.getServerDefaults(new org.apache.hadoop.fs.Path("/"));

      letTicketsExpire();
      assertThat(mended.readAllBytes()).hasSize(Site.MIB + 2);
      Site.eventually()
          .until(() -> mini.getNamesystem(1).getBlockManager().numCorruptReplicas(block) == 1);

      letTicketsExpire();
      assertThat(PublicJson.write(mini.getNameNode(1).directStatus.status()))
          .doesNotContain("UNREACHABLE");

      letTicketsExpire();
      assertThat(site.direct("scrub", "/gone").exits(2).out()).contains("/gone");

      mini.transitionToStandby(1);
      mini.transitionToActive(0);
      Site.eventually()
          .until(() -> mini.getNamesystem(0).getBlockManager().numCorruptReplicas(block) == 1);
      JsonNode status = site.status();
      assertThat(status.get("health").asText()).isEqualTo("DATA_LOST");
      assertThat(status.get("losses").findValuesAsText("path")).contains("/gone");
      assertThat(status.findValuesAsText("software")).hasSize(8).containsOnly("DIRECT");
    }
  }

  /** Swaps the daemons' tickets for one that lasts seconds, and returns when that has run out. */
  private static void letTicketsExpire() throws IOException {
    KdcConfig limits =
        ((SimpleKdcServer) Whitebox.getInternalState(kdc, "simpleKdc")).getKdcConfig();
    long usualSeconds = limits.getMaximumTicketLifetime();
    limits.setLong(KdcConfigKey.MINIMUM_TICKET_LIFETIME, 1L);
    limits.setLong(KdcConfigKey.MAXIMUM_TICKET_LIFETIME, SHORT_TICKET_SECONDS);
    superuser.forceReloginFromKeytab();
    Subject subject = (Subject) Whitebox.getInternalState(superuser, "subject");
    KerberosTicket brief = subject.getPrivateCredentials(KerberosTicket.class).iterator().next();
    Instant end = brief.getEndTime().toInstant();
    assertThat(end).isBefore(Instant.now().plusSeconds(SHORT_TICKET_SECONDS + 1));
    // A login destroys it. Short of that, the service tickets that it bought must run out too.
    Site.eventually()
        .until(
            () ->
                Instant.now().isAfter(end)
                    && (brief.isDestroyed()
                        || subject.getPrivateCredentials(KerberosTicket.class).stream()
                            .noneMatch(KerberosTicket::isCurrent)));
    limits.setLong(KdcConfigKey.MAXIMUM_TICKET_LIFETIME, usualSeconds);
  }

  private static int fetch(URL url, UserGroupInformation user) throws Exception {
    return user.doAs(
        (PrivilegedExceptionAction<Integer>)
            () ->
                new AuthenticatedURL()
                    .openConnection(url, new AuthenticatedURL.Token())
                    .getResponseCode());
  }

  private static <P> void assertSuperuserOnly(
      Class<P> protocol, InetSocketAddress address, DaemonProxy.Call<P, ?> call)
      throws IOException {
    try (DaemonProxy<P> trusted =
            DaemonProxy.to(protocol, address, superuser, site.conf(), Duration.ofSeconds(30));
        DaemonProxy<P> ordinary =
            DaemonProxy.to(protocol, address, alice, site.conf(), Duration.ofSeconds(30))) {
      assertThat(trusted.call(call)).isNotNull();
      assertThatThrownBy(() -> ordinary.call(call))
          .hasMessageContaining("alice")
          .isInstanceOfSatisfying(
              RemoteException.class,
              refusal ->
                  assertThat(refusal.getClassName())
                      .matches(".*\\.(AccessControl|Authorization)Exception"));
    }
  }

  private static AdminRun asAlice(String... arguments) throws Exception {
    return alice.doAs((PrivilegedExceptionAction<AdminRun>) () -> site.direct(arguments));
  }
}
