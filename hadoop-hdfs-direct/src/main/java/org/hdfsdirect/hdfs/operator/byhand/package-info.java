/** What a DataNode does for {@code direct undo}, {@code resolve --from} and {@code clear}. */
@Internal
package org.hdfsdirect.hdfs.operator.byhand;

import org.hdfsdirect.common.Internal;
