/**
 * Finds the copies that are wrong although they pass their checksums. It reports them, and rewrites
 * one only as the operator says.
 */
@Internal
package org.hdfsdirect.hdfs.datanode.compare;

import org.hdfsdirect.common.Internal;
