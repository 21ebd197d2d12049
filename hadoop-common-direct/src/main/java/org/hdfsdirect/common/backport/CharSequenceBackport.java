package org.hdfsdirect.common.backport;

/** Of {@link CharSequence}. */
public final class CharSequenceBackport {
  private CharSequenceBackport() {}

  public static boolean isEmpty(CharSequence text) {
    return text.length() == 0;
  }
}
