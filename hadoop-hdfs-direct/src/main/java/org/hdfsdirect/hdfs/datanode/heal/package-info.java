/**
 * Changes replica files, all through {@code ReplicaDoor}. Mended sectors go there off the read
 * path.
 */
@Internal
package org.hdfsdirect.hdfs.datanode.heal;

import org.hdfsdirect.common.Internal;
