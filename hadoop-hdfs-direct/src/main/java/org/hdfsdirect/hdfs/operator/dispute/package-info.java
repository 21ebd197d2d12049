/** Shows the operator the versions of a file's disputed bytes, and carries out the choice. */
@Internal
package org.hdfsdirect.hdfs.operator.dispute;

import org.hdfsdirect.common.Internal;
