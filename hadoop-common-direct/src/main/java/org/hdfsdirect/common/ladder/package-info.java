/**
 * The repair ladder: from damaged copies of a sector to the original, or to a refusal. Nothing here
 * does I/O. {@link org.hdfsdirect.common.ladder.Ladder} mends one sector, and {@link
 * org.hdfsdirect.common.ladder.ChunkRepair} a run of them as donors arrive.
 */
@Internal
package org.hdfsdirect.common.ladder;

import org.hdfsdirect.common.Internal;
