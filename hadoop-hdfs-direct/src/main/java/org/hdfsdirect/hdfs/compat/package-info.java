/** The few calls that differ between the supported Hadoop releases. */
@Internal
package org.hdfsdirect.hdfs.compat;

import org.hdfsdirect.common.Internal;
