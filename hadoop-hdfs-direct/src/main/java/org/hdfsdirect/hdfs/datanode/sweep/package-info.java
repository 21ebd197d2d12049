/** Each volume's worker, and the sweeps that verify, mend and heal replicas for all but readers. */
@Internal
package org.hdfsdirect.hdfs.datanode.sweep;

import org.hdfsdirect.common.Internal;
