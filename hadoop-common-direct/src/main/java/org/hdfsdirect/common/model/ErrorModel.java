package org.hdfsdirect.common.model;

import org.hdfsdirect.common.crc.Crc;

/**
 * The chance that a block cannot be read, if each stored bit has flipped independently with the
 * chance called the UBER, and nothing has been healed meanwhile.
 */
public record ErrorModel(long blockBytes, int chunkBytes, int replicas) {
  public static final int SECTOR_BYTES = 512;
  public static final int DEFAULT_CHUNK_BYTES = 64 << 10;
  public static final long DEFAULT_BLOCK_BYTES = 128 << 20;

  /**
   * The local file system's own bytes without which a replica cannot be opened: two inodes, and an
   * inode and a block for each of the seven directories above them.
   */
  public static final long DEFAULT_METADATA_BYTES = 32 << 10;

  private static final long SECTOR_BITS = Crc.codewordBits(SECTOR_BYTES);
  private static final int VOTERS = 3;

  /** Above this, three copies give back fewer than one sector in a billion. */
  private static final double HOPELESS_UBER = 0.05;

  private static final double LOWEST_UBER = 1e-100;
  private static final int BISECTIONS = 40;

  public ErrorModel {
    if (blockBytes < 1 || chunkBytes < 1 || replicas < 1) {
      throw new IllegalArgumentException("block size, chunk size and replicas must be positive");
    }
  }

  /** Blocks of 128 MiB and chunks of 64 KiB. */
  public static ErrorModel withReplicas(int replicas) {
    return new ErrorModel(DEFAULT_BLOCK_BYTES, DEFAULT_CHUNK_BYTES, replicas);
  }

  /** The UBER that would damage this share of the sectors checked. */
  public static double uberOf(long damagedSectors, long checkedSectors) {
    if (damagedSectors < 0 || damagedSectors > checkedSectors || checkedSectors == 0) {
      throw new IllegalArgumentException(damagedSectors + " of " + checkedSectors + " sectors");
    }
    return anyOf(1.0 / SECTOR_BITS, (double) damagedSectors / checkedSectors);
  }

  /** Beyond three replicas the vote and the ladder are upper bounds. */
  public double lossChance(Scheme scheme, double uber) {
    requireChance("the UBER", uber);
    long unitBytes = Math.min(blockBytes, scheme == Scheme.LADDER ? SECTOR_BYTES : chunkBytes);
    double units = (double) blockBytes / unitBytes;
    double bits = (double) unitBytes * Byte.SIZE;
    return switch (scheme) {
      case STOCK -> allDamaged(replicas, (double) blockBytes * Byte.SIZE, uber);
      case CHUNKS -> anyOf(units, allDamaged(replicas, bits, uber));
      case VOTE -> anyOf(units, voteLoss(bits, uber));
      case LADDER -> anyOf(units, ladderLoss(bits + Integer.SIZE, uber));
    };
  }

  /**
   * Likewise, where a flip in the local file system's metadata puts a whole replica out of reach.
   *
   * @param metadataBytes how much of it each replica depends on
   */
  public double lossChance(Scheme scheme, double uber, long metadataBytes) {
    requireChance("the UBER", uber);
    if (metadataBytes < 0) {
      throw new IllegalArgumentException("the size of metadata cannot be negative");
    }
    double gone = metadataBytes == 0 ? 0 : anyOf((double) metadataBytes * Byte.SIZE, uber);
    double loss = Math.pow(gone, replicas);
    double ways = 1;
    for (int left = 1; left <= replicas; left++) {
      ways = ways * (replicas - left + 1) / left;
      double chance = ways * Math.pow(1 - gone, left) * Math.pow(gone, replicas - left);
      if (chance > 0) {
        loss += chance * new ErrorModel(blockBytes, chunkBytes, left).lossChance(scheme, uber);
      }
    }
    return Math.min(1, loss);
  }

  /** The highest UBER at which the chance of losing a block is at most the one given. */
  public double tolerableUber(Scheme scheme, double lossChance) {
    return tolerableUber(scheme, lossChance, 0);
  }

  /** Likewise, on a local file system whose metadata rots too. */
  public double tolerableUber(Scheme scheme, double lossChance, long metadataBytes) {
    requireChance("the chance of loss", lossChance);
    double safe = LOWEST_UBER;
    double unsafe = 1;
    for (int step = 0; step < BISECTIONS; step++) {
      double between = Math.sqrt(safe * unsafe);
      if (lossChance(scheme, between, metadataBytes) <= lossChance) {
        safe = between;
      } else {
        unsafe = between;
      }
    }
    return lossChance(scheme, safe, metadataBytes) <= lossChance ? safe : 0;
  }

  private double voteLoss(double bits, double uber) {
    if (replicas < VOTERS) {
      return allDamaged(replicas, bits, uber);
    }
    return new Overlap(bits, uber, VOTERS).defeatsVote()
        * allDamaged(replicas - VOTERS, bits, uber);
  }

  private double ladderLoss(double bits, double uber) {
    if (uber > HOPELESS_UBER) {
      return 1;
    }
    int copies = Math.min(replicas, VOTERS);
    return new Overlap(bits, uber, copies).defeatsLadder()
        * allDamaged(replicas - copies, bits, uber);
  }

  private static double allDamaged(int copies, double bits, double uber) {
    return Math.pow(anyOf(bits, uber), copies);
  }

  /** One minus (1 - chance)^count, without rounding a tiny chance away. */
  private static double anyOf(double count, double chance) {
    return Math.abs(Math.expm1(count * Math.log1p(-Math.min(1, chance))));
  }

  private static void requireChance(String what, double value) {
    if (!(value >= 0 && value <= 1)) {
      throw new IllegalArgumentException(what + " must be from 0 to 1, not " + value);
    }
  }
}
