/** Files and threads, as every part of a replica uses them. */
@Internal
package org.hdfsdirect.kv.io;

import org.hdfsdirect.common.Internal;
