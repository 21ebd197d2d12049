package org.hdfsdirect.kv.rpc;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.ratis.grpc.GrpcTlsConfig;

/** The PEM files for mutual TLS: a certificate chain, its PKCS #8 key, and whom to trust. */
public record Tls(Path certificate, Path key, Path authority) {
  /** Throws IllegalArgumentException if a file is missing or is not what it should be. */
  public Tls {
    for (Path file : List.of(certificate, key, authority)) {
      if (!Files.isReadable(file)) {
        throw new IllegalArgumentException("cannot read the TLS file " + file);
      }
    }
    TlsFiles.check(certificate, key, authority);
  }

  public GrpcTlsConfig config() {
    return new GrpcTlsConfig(key.toFile(), certificate.toFile(), authority.toFile(), true);
  }
}
