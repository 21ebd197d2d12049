package org.hdfsdirect.hdfs.editlog;

/**
 * A whole record that passes its checksum.
 *
 * @param provisional whether it spent too much of that checksum to stand without the sync mark's
 */
record MendedRecord(byte[] bytes, Means means, boolean provisional) {}
