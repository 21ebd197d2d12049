/** The key-value store's launcher, demo and benchmark. */
@Internal
package org.hdfsdirect.faults.kv;

import org.hdfsdirect.common.Internal;
