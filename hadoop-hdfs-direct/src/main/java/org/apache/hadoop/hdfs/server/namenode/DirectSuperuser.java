package org.apache.hadoop.hdfs.server.namenode;

import java.io.IOException;
import org.apache.hadoop.fs.permission.FsAction;
import org.hdfsdirect.common.Internal;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/** Opens the NameNode's own superuser check, with its audit log and any external authorizer. */
@Internal
@NullMarked
public final class DirectSuperuser {
  private DirectSuperuser() {}

  public static void check(FSNamesystem namesystem, String operation) throws IOException {
    namesystem.checkSuperuserPrivilege(operation);
  }

  public static void checkWriter(FSNamesystem namesystem, String path) throws IOException {
    namesystem.checkAccess(path, FsAction.WRITE);
  }

  /** Enters a command that was allowed in the audit log, under the caller's name. */
  public static void audit(FSNamesystem namesystem, String operation, @Nullable String subject)
      throws IOException {
    namesystem.logAuditEvent(true, operation, subject);
  }

  /** Lets the superuser pass, and those whom the setting names. */
  public static void checkReader(FSNamesystem namesystem, String operation) throws IOException {
    if (!liveSettings(namesystem).now().readers().isUserAllowed(NameNode.getRemoteUser())) {
      check(namesystem, operation);
    }
  }

  public static LiveSettings liveSettings(FSNamesystem namesystem) {
    return MetadataGuard.of(namesystem.getFSImage().getStorage()).live();
  }
}
