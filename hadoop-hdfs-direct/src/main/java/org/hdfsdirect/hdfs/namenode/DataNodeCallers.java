package org.hdfsdirect.hdfs.namenode;

import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.ipc.Server;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.security.SecurityUtil;
import org.apache.hadoop.security.UserGroupInformation;

/**
 * Tells DataNodes from other callers. Hadoop holds a protocol to its client principal only when
 * service authorization is on, and these calls can clear a corrupt mark.
 */
final class DataNodeCallers {
  private final String principalPattern;
  private final String superuser;
  private final String supergroup;

  DataNodeCallers(Configuration conf) throws IOException {
    principalPattern = conf.getTrimmed(DFSConfigKeys.DFS_DATANODE_KERBEROS_PRINCIPAL_KEY, "");
    superuser = UserGroupInformation.getCurrentUser().getShortUserName();
    supergroup =
        conf.get(
            DFSConfigKeys.DFS_PERMISSIONS_SUPERUSERGROUP_KEY,
            DFSConfigKeys.DFS_PERMISSIONS_SUPERUSERGROUP_DEFAULT);
  }

  /** Without Kerberos anyone can claim any name, and stock lets anyone be a DataNode. */
  void check() throws IOException {
    if (!UserGroupInformation.isSecurityEnabled()) {
      return;
    }
    UserGroupInformation caller = Server.getRemoteUser();
    if (!caller.getShortUserName().equals(superuser)
        && !caller
            .getUserName()
            .equals(SecurityUtil.getServerPrincipal(principalPattern, Server.getRemoteIp()))
        && !List.of(caller.getGroupNames()).contains(supergroup)) {
      throw new AccessControlException(
          caller.getUserName() + " is neither a DataNode nor the HDFS superuser");
    }
  }
}
