/** One replica's RocksDB database, with all that it does about damage. Knows nothing of Raft. */
@Internal
package org.hdfsdirect.kv.store;

import org.hdfsdirect.common.Internal;
