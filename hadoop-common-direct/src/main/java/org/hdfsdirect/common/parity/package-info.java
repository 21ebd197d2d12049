/** Checks an erasure-coded group against its parity, by signatures in place of its bytes. */
@Internal
package org.hdfsdirect.common.parity;

import org.hdfsdirect.common.Internal;
