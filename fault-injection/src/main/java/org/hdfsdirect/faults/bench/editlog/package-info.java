/** The benchmark behind docs/performance/edit-log.md. */
@Internal
package org.hdfsdirect.faults.bench.editlog;

import org.hdfsdirect.common.Internal;
