/**
 * The events of one daemon, kept in a bounded file on each of its disks. Enter through {@code
 * EventHistories}.
 *
 * <p>It may use {@code protocol} and {@code support}.
 */
@Internal
package org.hdfsdirect.hdfs.history;

import org.hdfsdirect.common.Internal;
