package org.hdfsdirect.build;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PatchSeriesTest {
  private static final Path FILE = Path.of("A.java");
  private static final String HOOK = "direct.hook();";

  @TempDir Path directory;

  @Test
  void aHookFollowsItsNeighboursWhateverTheirIndentation() throws IOException {
    assertThat(carriedOnto("new", "one", "  two", "three", "other").apply())
        .containsEntry(FILE, "new\none\n  two\n" + HOOK + "\nthree\nother\n");
  }

  @Test
  void aChangeOnEitherSideOfAHookOrAtItIsAConflict() {
    for (String[] lines :
        new String[][] {
          {"one", "2", "three"}, {"one", "two", "3"}, {"one", "two", "new", "three"}
        }) {
      assertThatThrownBy(() -> carriedOnto(lines))
          .hasMessageContaining("hook.patch in A.java: [" + HOOK + "]");
    }
  }

  @Test
  void aHookThatWasPlacedByHandMustBeNeededAndUpToDate() throws IOException {
    placeByHand(HOOK);
    assertThat(carriedOnto("one", "2").apply()).containsEntry(FILE, "one\n" + HOOK + "\n2\n");
    assertThatThrownBy(() -> carriedOnto("one", "two", "three"))
        .hasMessageContaining("none any more");

    placeByHand("direct.olderHook();");
    assertThatThrownBy(() -> carriedOnto("one", "2")).hasMessageContaining(HOOK);
  }

  private void placeByHand(String line) throws IOException {
    Files.write(
        Files.createDirectories(directory.resolve("placed")).resolve("hook.patch"),
        List.of("+++ b/A.java", "@@ -1,0 +2 @@", "+" + line));
  }

  private PatchSeries carriedOnto(String... lines) throws IOException {
    Hunk hunk = new Hunk("hook.patch", "A.java", 2, List.of(), List.of(HOOK));
    return new PatchSeries(tree("lead", "one", "two", "three", "four"), List.of(hunk))
        .carriedOnto(tree("other", lines), directory.resolve("placed"));
  }

  private SourceTree tree(String name, String... lines) throws IOException {
    Files.write(Files.createDirectories(directory.resolve(name)).resolve(FILE), List.of(lines));
    return new SourceTree(directory.resolve(name));
  }
}
