/** Small, vital data kept three times over, so that it outlives flipped bits and lost pages. */
@Internal
package org.hdfsdirect.common.triplicate;

import org.hdfsdirect.common.Internal;
