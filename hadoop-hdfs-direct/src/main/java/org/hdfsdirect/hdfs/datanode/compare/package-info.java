/**
 * Finds the copies that are wrong although they pass their checksums. It rewrites one where a
 * fingerprint proves the right bytes or the operator names them, and reports the rest.
 */
@Internal
package org.hdfsdirect.hdfs.datanode.compare;

import org.hdfsdirect.common.Internal;
