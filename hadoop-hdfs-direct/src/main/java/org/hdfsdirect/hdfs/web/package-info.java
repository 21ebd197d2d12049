/** The NameNode's {@code /direct} page. */
@Internal
package org.hdfsdirect.hdfs.web;

import org.hdfsdirect.common.Internal;
