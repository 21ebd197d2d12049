/** A replica: Ratis around a store, and the recovery that comes before both. */
@Internal
package org.hdfsdirect.kv.server;

import org.hdfsdirect.common.Internal;
