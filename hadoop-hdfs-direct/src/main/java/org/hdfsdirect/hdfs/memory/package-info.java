/** Pooled direct memory, under one cap. */
@Internal
package org.hdfsdirect.hdfs.memory;

import org.hdfsdirect.common.Internal;
