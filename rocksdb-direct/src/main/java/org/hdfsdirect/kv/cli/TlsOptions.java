package org.hdfsdirect.kv.cli;

import java.nio.file.Path;
import org.hdfsdirect.kv.rpc.Tls;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The three files of mutual TLS, given together or not at all. */
@SuppressWarnings("NullAway.Init") // Picocli sets the fields.
final class TlsOptions {
  @Option(
      names = "--tls-cert",
      required = true,
      paramLabel = "PEM",
      description = "Own certificate chain.")
  Path certificate;

  @Option(
      names = "--tls-key",
      required = true,
      paramLabel = "PEM",
      description = "Its PKCS #8 key.")
  Path key;

  @Option(
      names = "--tls-ca",
      required = true,
      paramLabel = "PEM",
      description = "The authority to trust.")
  Path authority;

  static @Nullable Tls toTls(@Nullable TlsOptions options) {
    return options == null ? null : new Tls(options.certificate, options.key, options.authority);
  }
}
