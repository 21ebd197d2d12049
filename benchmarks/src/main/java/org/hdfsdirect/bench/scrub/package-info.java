/** What a scrub costs the NameNode of a large cluster. */
@Internal
package org.hdfsdirect.bench.scrub;

import org.hdfsdirect.common.Internal;
