package org.hdfsdirect.hdfs.datanode.peer;

import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;

/** The digest of a peer's stored checksums, and how those were made. */
public record PeerDigest(SectorLayout layout, byte[] bytes) {}
