package org.hdfsdirect.kv.rpc;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.Signature;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the mistakes in TLS files that would otherwise show only as handshakes that fail. */
final class TlsFiles {
  private static final Pattern KEY = Pattern.compile("-----BEGIN PRIVATE KEY-----([^-]*)-----END");
  private static final Map<String, String> SIGNATURES =
      Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA", "EdDSA", "EdDSA");

  private TlsFiles() {}

  static void check(Path certificate, Path key, Path authority) {
    firstIn(authority);
    X509Certificate own = firstIn(certificate);
    try {
      own.checkValidity();
    } catch (GeneralSecurityException e) {
      throw new IllegalArgumentException(
          "the TLS certificate " + certificate + " is not valid now: " + e.getMessage(), e);
    }
    String mismatch = "the TLS key " + key + " does not match the certificate " + certificate;
    try {
      if (contradicts(Files.readString(key, ISO_8859_1), own)) {
        throw new IllegalArgumentException(mismatch);
      }
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalArgumentException(mismatch + ": " + e.getMessage(), e);
    }
  }

  /** A kind of key that is not known here is left to the TLS library. */
  private static boolean contradicts(String pem, X509Certificate certificate)
      throws GeneralSecurityException {
    String algorithm = certificate.getPublicKey().getAlgorithm();
    String scheme = SIGNATURES.get(algorithm);
    Matcher key = KEY.matcher(pem);
    if (scheme == null || !key.find()) {
      return false;
    }
    Signature signature = Signature.getInstance(scheme);
    signature.initSign(
        KeyFactory.getInstance(algorithm)
            .generatePrivate(
                new PKCS8EncodedKeySpec(Base64.getMimeDecoder().decode(key.group(1)))));
    signature.update(certificate.getEncoded());
    byte[] signed = signature.sign();
    signature.initVerify(certificate.getPublicKey());
    signature.update(certificate.getEncoded());
    return !signature.verify(signed);
  }

  private static X509Certificate firstIn(Path file) {
    try {
      String pem = Files.readString(file, ISO_8859_1);
      // The file may hold a key too.
      String rest = pem.substring(Math.max(0, pem.indexOf("-----BEGIN CERTIFICATE")));
      return (X509Certificate)
          CertificateFactory.getInstance("X.509")
              .generateCertificate(new ByteArrayInputStream(rest.getBytes(ISO_8859_1)));
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalArgumentException(file + " holds no certificate: " + e.getMessage(), e);
    }
  }
}
