/** The parts of RocksDB's file formats that repair must understand. */
@Internal
package org.hdfsdirect.kv.table;

import org.hdfsdirect.common.Internal;
