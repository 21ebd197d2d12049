/** Checking and repair of the metadata of stopped daemons, for the operator's commands. */
@Internal
package org.hdfsdirect.hdfs.metadata.offline;

import org.hdfsdirect.common.Internal;
