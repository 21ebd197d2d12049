/** The store's commands. */
@Internal
package org.hdfsdirect.kv.cli;

import org.hdfsdirect.common.Internal;
