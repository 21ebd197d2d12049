/**
 * Finds the copies that are wrong although they pass their checksums. Each DataNode judges and
 * corrects only its own.
 */
@Internal
package org.hdfsdirect.hdfs.datanode.compare;

import org.hdfsdirect.common.Internal;
