/** Ways to the disk that the JDK makes awkward. */
@Internal
package org.hdfsdirect.common.io;

import org.hdfsdirect.common.Internal;
