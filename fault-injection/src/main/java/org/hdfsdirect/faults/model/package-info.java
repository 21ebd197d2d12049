/** The error model as a command, and its check against the real ladder. */
@Internal
package org.hdfsdirect.faults.model;

import org.hdfsdirect.common.Internal;
