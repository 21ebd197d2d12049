/**
 * An HDFS cluster of separate processes on loopback, each on the stock jar or on ours.
 *
 * <pre>{@code
 * try (LocalCluster cluster = LocalCluster.in(directory).jar(Role.NAME_NODE, Jar.STOCK).start()) {
 *   FileSystem fs = cluster.fileSystem();
 *   cluster.dataNode(0).kill();
 *   cluster.dataNode(0).start(Jar.STOCK);
 * }
 * }</pre>
 */
@Internal
package org.hdfsdirect.faults.cluster;

import org.hdfsdirect.common.Internal;
