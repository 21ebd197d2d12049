package org.hdfsdirect.hdfs.operator.web;

import java.io.IOException;
import java.security.PrivilegedExceptionAction;
import javax.servlet.ServletContext;
import javax.servlet.http.HttpServlet;
import javax.servlet.http.HttpServletRequest;
import javax.servlet.http.HttpServletResponse;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CommonConfigurationKeysPublic;
import org.apache.hadoop.hdfs.server.common.JspHelper;
import org.apache.hadoop.hdfs.server.namenode.DirectSuperuser;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.namenode.NameNodeHttpServer;
import org.apache.hadoop.http.HttpServer2;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus;
import org.hdfsdirect.hdfs.operator.status.StatusBoard;
import org.hdfsdirect.hdfs.support.settings.SettingReader;

/**
 * Serves the page, to the superuser and {@code dfs.cluster.administrators} on a secured cluster.
 */
public final class StatusServlet extends HttpServlet {
  private static final long serialVersionUID = 1;

  /** Call before the server starts. */
  public static void addTo(HttpServer2 server, Configuration conf) {
    if (new SettingReader(conf).enabled()) {
      server.addInternalServlet("directStatus", "/direct", StatusServlet.class, true);
    }
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    NameNode nameNode = NameNodeHttpServer.getNameNodeFromContext(getServletContext());
    StatusBoard board = nameNode.directStatus;
    if (board == null || nameNode.getRpcServer() == null) {
      response.sendError(HttpServletResponse.SC_SERVICE_UNAVAILABLE, "The NameNode is starting");
      return;
    }
    if (!isAllowed(request, nameNode.getNamesystem())) {
      response.sendError(
          HttpServletResponse.SC_FORBIDDEN,
          "Only the HDFS superuser and administrators may see this page");
      return;
    }
    String page = StatusPage.render(statusOf(board), board.recentEvents());
    response.setContentType("text/html; charset=utf-8");
    response.setHeader(
        "Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:");
    response.getWriter().write(page);
  }

  /** One at a time, so that a crowd of browsers takes one core at most. */
  private synchronized ClusterStatus statusOf(StatusBoard board) throws IOException {
    return board.status();
  }

  /** Where nobody is authenticated or authorized, the page is as open as the NameNode's others. */
  private boolean isAllowed(HttpServletRequest request, FSNamesystem namesystem)
      throws IOException {
    ServletContext context = getServletContext();
    Configuration conf = (Configuration) context.getAttribute(JspHelper.CURRENT_CONF);
    if (!UserGroupInformation.isSecurityEnabled()
        && !conf.getBoolean(CommonConfigurationKeysPublic.HADOOP_SECURITY_AUTHORIZATION, false)) {
      return true;
    }
    if (request.getRemoteUser() == null) {
      return false;
    }
    UserGroupInformation user = JspHelper.getUGI(context, request, conf);
    if (HttpServer2.userHasAdministratorAccess(context, user.getShortUserName())) {
      return true;
    }
    try {
      return user.doAs(
          (PrivilegedExceptionAction<Boolean>)
              () -> {
                DirectSuperuser.checkReader(namesystem, "directStatus");
                return true;
              });
    } catch (AccessControlException refused) {
      return false;
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      return false;
    }
  }
}
