package org.apache.hadoop.hdfs.server.namenode;

import java.io.IOException;
import org.hdfsdirect.common.Internal;
import org.jspecify.annotations.NullMarked;

/** Opens the NameNode's own superuser check, with its audit log and any external authorizer. */
@Internal
@NullMarked
public final class DirectSuperuser {
  private DirectSuperuser() {}

  public static void check(FSNamesystem namesystem, String operation) throws IOException {
    namesystem.checkSuperuserPrivilege(operation);
  }
}
