package org.hdfsdirect.hdfs.protocol;

import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import javax.security.sasl.SaslException;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.ipc.RpcNoSuchMethodException;
import org.apache.hadoop.ipc.RpcNoSuchProtocolException;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.thirdparty.com.google.common.base.Throwables;

/** Puts Hadoop's failures into one line. */
public final class FailureText {
  private FailureText() {}

  /** Whether the daemon answered, but has never heard of our protocol. */
  public static boolean meansStock(Throwable failure) {
    if (!(failure instanceof RemoteException remote)) {
      return false;
    }
    // With service authorization on, the protocol is looked up before the call is.
    String message = String.valueOf(remote.getMessage());
    return RpcNoSuchProtocolException.class.getName().equals(remote.getClassName())
        || message.contains("Unknown protocol")
        || message.contains("is not known");
  }

  /** Whether the daemon knows our protocol, but not this call of it. */
  public static boolean meansEarlierRelease(Throwable failure) {
    return failure instanceof RemoteException remote
        && RpcNoSuchMethodException.class.getName().equals(remote.getClassName());
  }

  public static boolean meansDenied(Throwable failure) {
    return failure instanceof RemoteException remote
        && remote.unwrapRemoteException() instanceof AccessControlException;
  }

  /** For a call that not every release has. */
  public static String ofNewCall(Throwable failure) {
    return meansEarlierRelease(failure) || meansStock(failure)
        ? "it runs stock HDFS or an earlier release"
        : describe(failure);
  }

  /** Hadoop logs each such failure with its stack trace, so callers wait before they try again. */
  public static boolean meansLoginFailed(Throwable failure) {
    return Throwables.getCausalChain(failure).stream()
        .anyMatch(
            cause ->
                cause instanceof SaslException
                    || (cause instanceof RemoteException remote
                        && SaslException.class.getName().equals(remote.getClassName())));
  }

  public static String describe(Throwable failure) {
    if (failure instanceof AccessDeniedException denied) {
      return denied.getFile() + ": permission denied";
    }
    if (failure instanceof NoSuchFileException missing) {
      return missing.getFile() + ": no such file or directory";
    }
    // A remote failure's message goes on with the server's stack trace.
    String message = Objects.requireNonNullElse(failure.getMessage(), failure.toString());
    return message
        .split("\\R\\s+at ", 2)[0]
        .replaceAll(";? *For more details see: +\\S+", "")
        .strip();
  }
}
