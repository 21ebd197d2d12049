/** Keeps Ratis's files from making a replica forget a vote or an acknowledged entry. */
@Internal
package org.hdfsdirect.kv.log;

import org.hdfsdirect.common.Internal;
