/** Tables and figures, as people read them. */
@Internal
package org.hdfsdirect.faults.report;

import org.hdfsdirect.common.Internal;
