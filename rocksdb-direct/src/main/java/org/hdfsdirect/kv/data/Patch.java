package org.hdfsdirect.kv.data;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** What some ranges hold at one index of the log. */
public record Patch(List<Page> pages) {
  public static final Patch NONE = new Patch(List.of());

  public static final Codec<Patch> CODEC =
      new Codec<>(
          (out, patch) -> out.list(Page.CODEC, patch.pages), in -> new Patch(in.list(Page.CODEC)));

  public RangeSet covered() {
    return new RangeSet(pages.stream().map(Page::range).toList());
  }

  public Patch plus(Patch other) {
    return new Patch(Stream.concat(pages.stream(), other.pages.stream()).toList());
  }

  public Patch narrowTo(RangeSet wanted) {
    List<Page> parts = new ArrayList<>();
    for (Page page : pages) {
      for (KeyRange range : wanted.overlapping(page.range())) {
        parts.add(page.narrowTo(range.intersect(page.range()).orElseThrow()));
      }
    }
    return new Patch(parts);
  }

  public int encodedBytes() {
    return Integer.BYTES + pages.stream().mapToInt(Page::encodedBytes).sum();
  }
}
