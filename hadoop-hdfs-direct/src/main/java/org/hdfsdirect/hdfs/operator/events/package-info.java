/** Reads the histories of a cluster's daemons as one, for {@code direct events}. */
@Internal
package org.hdfsdirect.hdfs.operator.events;

import org.hdfsdirect.common.Internal;
