package org.hdfsdirect.hdfs.datanode.mend;

import org.hdfsdirect.common.ladder.ChunkCopy;

/**
 * The sectors that failed in a reader's packet, side by side and as it read them.
 *
 * @param line on which they may have been asked for already
 */
public record PickedSectors(SectorPlaces places, ChunkCopy copy, DonorLine line) {}
