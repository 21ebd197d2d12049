package org.hdfsdirect.kv.store;

/**
 * How a store is sized.
 *
 * @param repair false only for the benchmark's baseline, in which nothing is protected and any
 *     damage breaks the store
 */
public record StoreSettings(long memtableBytes, long cacheBytes, boolean repair) {
  public static final StoreSettings DEFAULT = new StoreSettings(32 << 20, 128 << 20, true);
}
