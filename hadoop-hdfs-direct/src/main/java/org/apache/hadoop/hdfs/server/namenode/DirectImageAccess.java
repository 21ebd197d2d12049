package org.apache.hadoop.hdfs.server.namenode;

import java.io.IOException;
import javax.servlet.ServletContext;
import javax.servlet.http.HttpServletRequest;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.common.JspHelper;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.common.Internal;
import org.jspecify.annotations.NullMarked;

/** Lends {@link ImageServlet}'s rule on who may read an image. */
@NullMarked
@Internal
public final class DirectImageAccess {
  private DirectImageAccess() {}

  public static boolean isAllowed(ServletContext context, HttpServletRequest request)
      throws IOException {
    if (!UserGroupInformation.isSecurityEnabled()) {
      return true;
    }
    Configuration conf = (Configuration) context.getAttribute(JspHelper.CURRENT_CONF);
    return request.getUserPrincipal() != null
        && ImageServlet.isValidRequestor(context, request.getUserPrincipal().getName(), conf);
  }
}
