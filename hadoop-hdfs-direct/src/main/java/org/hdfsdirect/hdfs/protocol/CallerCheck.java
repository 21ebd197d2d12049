package org.hdfsdirect.hdfs.protocol;

import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.ipc.Server;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.security.SecurityUtil;
import org.apache.hadoop.security.UserGroupInformation;

/**
 * Decides who may make a call. Service authorization is not enough: it may be off, and its lists
 * let everybody in by default.
 */
public final class CallerCheck {
  private final boolean permissionsEnabled;
  private final String ownUser;
  private final String supergroup;
  private final String trustedPrincipal;

  /**
   * @param trustedPrincipalKey names the principal of the daemons that are expected to call
   */
  public CallerCheck(Configuration conf, String trustedPrincipalKey) throws IOException {
    permissionsEnabled =
        conf.getBoolean(
            DFSConfigKeys.DFS_PERMISSIONS_ENABLED_KEY,
            DFSConfigKeys.DFS_PERMISSIONS_ENABLED_DEFAULT);
    ownUser = UserGroupInformation.getCurrentUser().getShortUserName();
    supergroup =
        conf.get(
            DFSConfigKeys.DFS_PERMISSIONS_SUPERUSERGROUP_KEY,
            DFSConfigKeys.DFS_PERMISSIONS_SUPERUSERGROUP_DEFAULT);
    trustedPrincipal = conf.getTrimmed(trustedPrincipalKey, "");
  }

  public void requireSuperuser() throws IOException {
    if (permissionsEnabled) {
      requireTrusted();
    }
  }

  /** Without Kerberos stock lets anyone act as a daemon, and daemons may run as different users. */
  public void requireDaemon() throws IOException {
    if (UserGroupInformation.isSecurityEnabled()) {
      requireTrusted();
    }
  }

  private void requireTrusted() throws IOException {
    UserGroupInformation caller = Server.getRemoteUser();
    if (!caller.getShortUserName().equals(ownUser)
        && !caller
            .getUserName()
            .equals(SecurityUtil.getServerPrincipal(trustedPrincipal, Server.getRemoteIp()))
        && !List.of(caller.getGroupNames()).contains(supergroup)) {
      throw new AccessControlException(
          "Access denied for user "
              + caller.getShortUserName()
              + ". Superuser privilege is required");
    }
  }
}
