/** CRC arithmetic: what a flipped bit does to a checksum, and which bit a difference points to. */
@Internal
package org.hdfsdirect.common.crc;

import org.hdfsdirect.common.Internal;
