/** Where the DataNode's patches enter. */
@Internal
package org.hdfsdirect.hdfs.datanode;

import org.hdfsdirect.common.Internal;
