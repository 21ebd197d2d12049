/** Background threads that never keep a daemon alive. */
@Internal
package org.hdfsdirect.hdfs.threads;

import org.hdfsdirect.common.Internal;
