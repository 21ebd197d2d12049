/**
 * What a DataNode runs to verify, mend and heal its replicas. The patches enter through {@code
 * DataNodeRepair}, which builds and owns the parts, and through {@code RewriteGuards}.
 *
 * <p>A reader's bytes pass through {@code read}, and everyone else's through {@code sweep}. Both
 * take a bad sector to {@code mend}, which finds other copies through {@code lookup} and fetches
 * them through {@code peer}. The result waits in the replica's record in {@code damage}, from which
 * {@code sweep} takes all background work, and {@code heal} writes it back. {@code wear} keeps the
 * counts. All of them reach the files through {@code replica}.
 *
 * <p>It may use {@code history}, {@code protocol} and {@code support}.
 */
@Internal
package org.hdfsdirect.hdfs.datanode;

import org.hdfsdirect.common.Internal;
