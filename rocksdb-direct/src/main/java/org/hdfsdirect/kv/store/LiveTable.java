package org.hdfsdirect.kv.store;

import org.hdfsdirect.kv.data.Bytes;

/**
 * A table that the database is using.
 *
 * @param holdsKeys false for the tables of the replica's own state, which no peer can patch
 */
public record LiveTable(String name, long lengthBytes, Bytes smallestKey, boolean holdsKeys) {}
