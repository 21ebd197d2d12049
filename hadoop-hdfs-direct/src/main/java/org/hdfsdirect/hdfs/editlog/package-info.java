/**
 * Protocol-aware recovery of the edit log. See docs/edit-log.md.
 *
 * <p>Everything here rests on one fact: a segment has one writer, so its copies are prefixes of one
 * byte string, and a record lies at the same offset in each.
 */
@Internal
package org.hdfsdirect.hdfs.editlog;

import org.hdfsdirect.common.Internal;
