/** The same damage, read on the stock jar and on ours. */
@Internal
package org.hdfsdirect.faults.demo;

import org.hdfsdirect.common.Internal;
