package org.hdfsdirect.cluster.deployment;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.minikdc.MiniKdc;
import org.apache.hadoop.security.AuthenticationFilterInitializer;
import org.apache.hadoop.test.Whitebox;
import org.apache.kerby.kerberos.kerb.client.KrbClient;
import org.apache.kerby.kerberos.kerb.server.KdcConfigKey;
import org.apache.kerby.kerberos.kerb.server.SimpleKdcServer;

/**
 * A KDC whose tickets soon expire, with a principal for each kind of daemon and for an operator.
 */
final class Realm implements AutoCloseable {
  static final Duration TICKET_LIFE = Duration.ofSeconds(20);

  private final Path directory;
  private final MiniKdc kdc;

  Realm(Path directory) throws Exception {
    this.directory = directory;
    kdc = new MiniKdc(MiniKdc.createConf(), directory.toFile());
    kdc.start();
    kdc.createPrincipal(
        keytab().toFile(),
        "nn/localhost",
        "dn/localhost",
        "jn/localhost",
        "HTTP/localhost",
        "hdfs");
    SimpleKdcServer server = (SimpleKdcServer) Whitebox.getInternalState(kdc, "simpleKdc");
    // As after a kinit. Only the operator's ticket lasts for the whole run.
    KrbClient client = server.getKrbClient();
    client.storeTicket(
        client.requestTgt("hdfs@" + kdc.getRealm(), keytab().toFile()), ticketCache().toFile());
    server.getKdcConfig().setLong(KdcConfigKey.MINIMUM_TICKET_LIFETIME, 1L);
    server.getKdcConfig().setLong(KdcConfigKey.MAXIMUM_TICKET_LIFETIME, TICKET_LIFE.toSeconds());
  }

  Path keytab() {
    return directory.resolve("all.keytab");
  }

  Path ticketCache() {
    return directory.resolve("operator.cache");
  }

  String jvmOption() {
    return "-Djava.security.krb5.conf=" + kdc.getKrb5conf();
  }

  void secure(Configuration conf) throws IOException {
    conf.set("hadoop.security.authentication", "kerberos");
    conf.set("hadoop.security.authorization", "true");
    conf.set("hadoop.security.auth_to_local", "RULE:[2:$1](nn|dn|jn)s/.*/hdfs/ DEFAULT");
    conf.set("hadoop.kerberos.min.seconds.before.relogin", "2");
    conf.set("hadoop.rpc.protection", "privacy");
    conf.set("hadoop.proxyuser.hdfs.hosts", "*");
    conf.set("hadoop.proxyuser.hdfs.users", "*");
    conf.set("dfs.data.transfer.protection", "privacy");
    conf.set("dfs.block.access.token.enable", "true");
    conf.set("ignore.secure.ports.for.testing", "true");
    String web = "HTTP/localhost@" + kdc.getRealm();
    Map.of("namenode", "nn", "federation.router", "nn", "datanode", "dn", "journalnode", "jn")
        .forEach(
            (daemon, name) -> {
              conf.set(
                  "dfs." + daemon + ".kerberos.principal", name + "/localhost@" + kdc.getRealm());
              conf.set("dfs." + daemon + ".keytab.file", keytab().toString());
              conf.set("dfs." + daemon + ".kerberos.internal.spnego.principal", web);
            });
    conf.set("dfs.web.authentication.kerberos.principal", web);
    conf.set("hadoop.http.authentication.type", "kerberos");
    conf.set("hadoop.http.authentication.kerberos.principal", web);
    conf.set("hadoop.http.authentication.kerberos.keytab", keytab().toString());
    conf.set("hadoop.http.filter.initializers", AuthenticationFilterInitializer.class.getName());
    conf.set(
        "hadoop.http.authentication.signature.secret.file",
        Files.writeString(directory.resolve("secret"), UUID.randomUUID().toString()).toString());
  }

  @Override
  public void close() {
    kdc.stop();
  }
}
