/**
 * Real file systems on drives that fail: the kernel's page cache, journal and error paths all take
 * part. It needs Linux and root. Start at {@link org.hdfsdirect.faults.drive.DriveBay}.
 */
@Internal
package org.hdfsdirect.faults.drive;

import org.hdfsdirect.common.Internal;
