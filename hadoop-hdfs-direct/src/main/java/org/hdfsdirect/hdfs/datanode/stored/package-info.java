/** Guards for the calls in which stock hands out what is stored without reading the data. */
@Internal
package org.hdfsdirect.hdfs.datanode.stored;

import org.hdfsdirect.common.Internal;
