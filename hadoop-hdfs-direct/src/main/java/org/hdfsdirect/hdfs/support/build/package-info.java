/** Which build this is. It needs nothing but the JDK, because the installer uses it. */
@Internal
package org.hdfsdirect.hdfs.support.build;

import org.hdfsdirect.common.Internal;
