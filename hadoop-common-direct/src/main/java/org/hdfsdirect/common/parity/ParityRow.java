package org.hdfsdirect.common.parity;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Objects;
import java.util.OptionalInt;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.ladder.StripeCoder;

/**
 * The same range of each internal block of a group, or its signature.
 *
 * @param units all of one length; null for each that is not known
 * @param padding the units that end before the range, and were encoded as zeros
 */
public record ParityRow(byte[][] units, BitSet padding, int dataUnits) {

  /** How many units are known beyond those that any bytes would fit. */
  public int spareUnits() {
    return (int) Arrays.stream(units).filter(Objects::nonNull).count() - dataUnits;
  }

  public boolean fits(StripeCoder coder) throws IOException {
    byte[][] sources = fewestSources();
    for (int unit = 0; unit < units.length; unit++) {
      if (units[unit] != null
          && sources[unit] == null
          && !Arrays.equals(coder.decode(sources, unit), units[unit])) {
        return false;
      }
    }
    return true;
  }

  /**
   * For a row that does not fit: the unit without which the others do. That is a hint and no proof,
   * since a unit that was rebuilt from a wrong one fits it. One spare unit cannot name any. Nor can
   * zeros, which faulty reconstructions have written in place of several parities at once.
   */
  public OptionalInt misfit(StripeCoder coder) throws IOException {
    for (int unit = 0; unit < units.length && spareUnits() >= 2; unit++) {
      byte[][] rest = units.clone();
      rest[unit] = null;
      ParityRow others = new ParityRow(rest, padding, dataUnits);
      if (units[unit] != null && !padding.get(unit) && others.fits(coder)) {
        return SectorCopy.isZeros(others.decode(coder, unit))
            ? OptionalInt.empty()
            : OptionalInt.of(unit);
      }
    }
    return OptionalInt.empty();
  }

  /** What a unit that is not known should hold. Enough of the others must be. */
  public byte[] decode(StripeCoder coder, int unit) throws IOException {
    return coder.decode(fewestSources(), unit);
  }

  private byte[][] fewestSources() {
    byte[][] sources = new byte[units.length][];
    int taken = 0;
    for (int unit = 0; unit < units.length && taken < dataUnits; unit++) {
      sources[unit] = units[unit];
      taken += units[unit] == null ? 0 : 1;
    }
    return sources;
  }
}
