/** The entry point of the commands for trying things out. */
@Internal
package org.hdfsdirect.faults.cli;

import org.hdfsdirect.common.Internal;
