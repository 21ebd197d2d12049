/** Reads and validates the {@code dfs.direct.*} settings. */
@Internal
package org.hdfsdirect.hdfs.config;

import org.hdfsdirect.common.Internal;
