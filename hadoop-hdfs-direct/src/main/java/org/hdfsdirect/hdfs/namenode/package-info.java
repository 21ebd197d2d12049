/** The NameNode's part in block repair: it names peers, and tries mending before deleting. */
@Internal
package org.hdfsdirect.hdfs.namenode;

import org.hdfsdirect.common.Internal;
