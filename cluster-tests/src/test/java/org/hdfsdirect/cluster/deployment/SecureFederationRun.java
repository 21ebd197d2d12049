package org.hdfsdirect.cluster.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.authentication.util.KerberosName;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/**
 * Kerberos, two nameservices, an Observer and a Router, all as real processes. It takes minutes, so
 * only {@code mvn verify -Pdeployment} runs it.
 */
class SecureFederationRun {
  private static final int LENGTH = 1 << 20;

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  Path directory;

  private SecureFederation federation;
  private Configuration client;

  @Test
  void damageIsMendedReportedAndListedInBothNameservicesAfterTicketsExpire() throws Exception {
    try (Realm realm = new Realm(Files.createDirectory(directory.resolve("kdc")));
        HadoopProcesses processes = new HadoopProcesses(directory, realm)) {
      federation = new SecureFederation(directory, realm, processes);
      federation.start();
      logIn(realm);
      for (String service : SecureFederation.NAMESERVICES) {
        write(service, "mendable");
        write(service, "lost");
      }
      Instant allExpired = Instant.now().plus(Realm.TICKET_LIFE);
      SecureFederation.eventually().until(() -> Instant.now().isAfter(allExpired));

      for (String service : SecureFederation.NAMESERVICES) {
        isMendedForAReaderBehindTheRouter(service);
        isReportedAndListedOnceLost(service);
      }
      assertThat(status("ns0").get("nameNodes").findValuesAsText("haState"))
          .containsExactly("active", "standby", "observer");
      aRouterServesSalvageAndExplainsTheRest();

      federation.haAdmin("-transitionToStandby", "nn0");
      federation.haAdmin("-transitionToActive", "nn1");
      awaitTheLoss("ns0");
      federation.direct("scrub", "--start", "-fs", "hdfs://ns0").expect(0);
      assertThat(federation.direct("scrub", "--watch", "-fs", "hdfs://ns0").expect(2))
          .contains("on 3 DataNodes", "/data/lost");
      for (String dataNode : SecureFederation.DATA_NODES) {
        assertThat(processes.logOf(dataNode)).contains("Told NameNode");
      }
    } finally {
      UserGroupInformation.reset();
    }
  }

  private void isMendedForAReaderBehindTheRouter(String service) throws IOException {
    List<Path> replicas = replicasOf(service, "mendable");
    for (int index = 0; index < replicas.size(); index++) {
      damage(Fault.zeroedPages(20L * index), replicas.get(index));
    }

    try (FileSystem router = FileSystem.newInstance(client);
        InputStream in = router.open(new org.apache.hadoop.fs.Path("/" + service + "/mendable"))) {
      assertThat(Arrays.mismatch(in.readAllBytes(), bytesOf(service))).isEqualTo(-1);
    }
    for (Path replica : replicas) {
      SecureFederation.eventually()
          .until(() -> Arrays.equals(Files.readAllBytes(replica), bytesOf(service)));
    }
  }

  /** No client reads the file, so only the DataNodes can have told the NameNode. */
  private void isReportedAndListedOnceLost(String service) throws Exception {
    for (Path replica : replicasOf(service, "lost")) {
      damage(Fault.zeroedPages(1), replica);
    }

    federation.direct("scrub", "hdfs://" + service + "/data").expect(2);
    JsonNode status = awaitTheLoss(service);

    assertThat(status.findValuesAsText("software")).containsOnly("DIRECT");
    assertThat(status.findValuesAsText("silent")).containsOnly("false");
    String advice = status.at("/actions/1").asText();
    federation
        .direct(
            advice
                .substring(advice.indexOf("salvage "))
                .replace("LOCAL_FILE", directory.resolve(service + ".copy").toString())
                .split(" "))
        .expect(2);
    assertSalvaged(service, directory.resolve(service + ".copy"));
  }

  private void aRouterServesSalvageAndExplainsTheRest() throws Exception {
    Path copy = directory.resolve("through-the-router");
    federation.direct("salvage", "/ns1/lost", copy.toString()).expect(2);
    assertSalvaged("ns1", copy);
    federation.direct("recover-lease", "/ns1/lost").expect(0);

    HadoopProcesses.Result status = federation.direct("status");
    status.expect(3);
    assertThat(status.err()).contains("If it is a Router");
  }

  private JsonNode awaitTheLoss(String service) {
    JsonNode status =
        SecureFederation.eventually()
            .until(() -> status(service), seen -> seen.at("/losses/missingBlocks").asInt() == 1);
    assertThat(status.get("health").asText()).isEqualTo("DATA_LOST");
    assertThat(status.at("/losses/files").findValuesAsText("path")).containsExactly("/data/lost");
    return status;
  }

  private JsonNode status(String service) throws IOException, InterruptedException {
    return new ObjectMapper()
        .readTree(federation.direct("status", "--json", "-fs", "hdfs://" + service).expect(2));
  }

  private void logIn(Realm realm) throws IOException {
    client = new HdfsConfiguration();
    federation.conf().forEach(setting -> client.set(setting.getKey(), setting.getValue()));
    KerberosName.resetDefaultRealm();
    UserGroupInformation.setConfiguration(client);
    UserGroupInformation.loginUserFromKeytab("hdfs", realm.keytab().toString());
  }

  /** Tries until the Router knows the mount, and all DataNodes are up. */
  private void write(String service, String name) {
    SecureFederation.eventually()
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              try (FileSystem router = FileSystem.newInstance(client);
                  OutputStream out =
                      router.create(new org.apache.hadoop.fs.Path("/" + service + "/" + name))) {
                out.write(bytesOf(service));
              }
              replicasOf(service, name);
            });
  }

  private List<Path> replicasOf(String service, String name) throws IOException {
    try (DistributedFileSystem fs =
        (DistributedFileSystem) FileSystem.newInstance(URI.create("hdfs://" + service), client)) {
      List<Path> replicas =
          federation.replicasOf(
              fs.getClient().getLocatedBlocks("/data/" + name, 0).get(0).getBlock());
      assertThat(replicas).hasSize(3);
      return replicas;
    }
  }

  private static void damage(Fault fault, Path replica) throws IOException {
    assertThat(new Injector(1).inject(fault, replica).hits()).as("the fault's hits").isNotEmpty();
  }

  private static void assertSalvaged(String service, Path copy) {
    byte[] kept = bytesOf(service);
    Arrays.fill(kept, Fault.PAGE_BYTES, 2 * Fault.PAGE_BYTES, (byte) 0);
    assertThat(copy).hasBinaryContent(kept);
  }

  private static byte[] bytesOf(String service) {
    byte[] bytes = new byte[LENGTH];
    new Random(service.hashCode()).nextBytes(bytes);
    return bytes;
  }
}
