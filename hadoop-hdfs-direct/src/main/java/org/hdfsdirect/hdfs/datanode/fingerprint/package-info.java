/**
 * Gives each replica a fingerprint in its writer's pipeline, and keeps it through the replica's
 * life. What follows from one is decided in the package that compares copies.
 */
@Internal
package org.hdfsdirect.hdfs.datanode.fingerprint;

import org.hdfsdirect.common.Internal;
