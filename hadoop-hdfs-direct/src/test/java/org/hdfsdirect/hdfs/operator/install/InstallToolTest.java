package org.hdfsdirect.hdfs.operator.install;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.commons.codec.digest.DigestUtils;
import org.hdfsdirect.hdfs.support.build.BuildInfo;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class InstallToolTest {
  private static final Map<String, String> STOCK = Map.of("a/A.class", "a", "a/B.class", "b");

  @TempDir Path directory;
  private final List<String> said = new ArrayList<>();
  private Path home;
  private Path jar;
  private Path original;
  private Path profile;
  private Path ours;

  @BeforeEach
  void layOutHadoop() throws IOException {
    home = directory.resolve("my hadoop");
    jar = writeJar(home.resolve("share/hadoop/hdfs/hadoop-hdfs-3.5.0.jar"), STOCK);
    original = jar.resolveSibling("hadoop-hdfs-3.5.0.jar.stock");
    for (String other : List.of("3.5.0-tests", "client-3.5.0", "rbf-3.5.0")) {
      Files.writeString(jar.resolveSibling("hadoop-hdfs-" + other + ".jar"), other);
    }
    profile =
        Files.createDirectories(home.resolve("libexec/shellprofile.d")).resolve("hdfs-direct.sh");
    ours = writeDropIn("0.1.0");
  }

  @Test
  void swapsTheJarAndSwapsItBackHoweverOftenItIsRun() throws IOException {
    Files.setPosixFilePermissions(jar, PosixFilePermissions.fromString("r--r-----"));
    Map<Path, String> before = snapshot();
    byte[] stock = Files.readAllBytes(jar);

    run("install");
    assertInstalled("0.1.0");
    assertThat(original).hasBinaryContent(stock);
    assertThat(profile).content().contains("hdfs_subcommand_direct");
    assertThat(snapshot().get(jar)).endsWith("r--r-----");
    assertThat(run("install")).first().asString().startsWith("Nothing to do");

    run("uninstall");
    assertThat(snapshot()).isEqualTo(before);
    assertThat(run("uninstall")).singleElement().asString().startsWith("Nothing to do");
  }

  @Test
  void aDryRunNamesEachStepAndChangesNothing() throws IOException {
    for (String command : List.of("install", "uninstall")) {
      Map<Path, String> before = snapshot();
      List<String> foretold = steps(run(command, "--dry-run"), "would ");

      assertThat(snapshot()).isEqualTo(before);
      assertThat(steps(run(command), "done: ")).isNotEmpty().isEqualTo(foretold);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"install", "uninstall"})
  void finishesFromWhereverARunWasCutOff(String next) throws IOException {
    Map<Path, String> stock = snapshot();
    run("install");
    Map<Path, String> installed = snapshot();
    for (int stepsDone = 0; stepsDone <= 5; stepsDone++) {
      run("uninstall");
      cutOffAfter(stepsDone);

      Map<Path, String> now = snapshot();
      if (now.get(jar).equals(installed.get(jar))) {
        assertThat(now.get(original)).isEqualTo(stock.get(jar));
      } else {
        assertThat(now.get(jar)).isEqualTo(stock.get(jar));
        assertThat(profile).doesNotExist();
      }
      run(next);
      assertThat(snapshot()).isEqualTo(next.equals("install") ? installed : stock);
    }
  }

  @Test
  void aNewerBuildReplacesAnOlderOneAndKeepsTheSameOriginal() throws IOException {
    Map<Path, String> before = snapshot();
    run("install");
    ours = writeDropIn("0.2.0");

    run("install");
    assertInstalled("0.2.0");
    run("uninstall");
    assertThat(snapshot()).isEqualTo(before);
  }

  @Test
  void aRunningDaemonGoesOnReadingTheJarThatItOpened() throws IOException {
    byte[] stock = Files.readAllBytes(jar);
    try (InputStream opened = Files.newInputStream(jar)) {
      run("install");
      assertThat(opened.readAllBytes()).isEqualTo(stock);
    }
  }

  @Test
  void takesTheSameClassesPackedAgainInADirectoryOfTheirOwn() throws IOException {
    home = directory.resolve("packaged");
    jar =
        writeJar(
            home.resolve(jar.getFileName()),
            Map.of("a/A.class", "a", "a/B.class", "b", "BUILT", "later"));

    assertThat(run("install")).last().asString().contains("no libexec/shellprofile.d");
    assertInstalled("0.1.0");
  }

  @Test
  void refusesOnlyAJarInWhichAClassThatWeReplaceIsChangedOrMissing() throws IOException {
    writeJar(jar, Map.of("a/A.class", "a", "a/B.class", "fixed by a vendor", "a/C.class", "c"));
    run("install");
    assertThat(JarContent.read(jar).entries().get("a/B.class"))
        .asString()
        .isEqualTo("fixed by a vendor");
    writeJar(jar, Map.of("a/A.class", "fixed by a vendor", "a/B.class", "b"));
    assertRefused("install", "1 of the classes that we replace, such as a/A.class");
    writeJar(jar, Map.of("a/B.class", "b"));
    assertRefused("install", "such as a/A.class");
    Files.writeString(jar, "no zip");
    assertRefused("install", "is not a readable jar");
  }

  @Test
  void refusesALayoutThatItCannotBeSureOf() throws IOException {
    Path other = Files.copy(jar, jar.resolveSibling("hadoop-hdfs-3.3.6.jar"));
    writeJar(other, Map.of("a/A.class", "older"));
    assertRefused("install", "more than one hadoop-hdfs jar");
    Files.delete(jar);
    assertRefused(
        "install", "holds Hadoop 3.3.6, but this is HDFS-DIRECT 0.1.0+id for Hadoop 3.5.0");
    Path shared = Files.move(other, directory.resolve("shared.jar"));
    assertRefused("uninstall", "has no hadoop-hdfs jar");
    Files.createSymbolicLink(jar, shared);
    assertRefused("install", "is a link");
    home = directory.resolve("misspelt");
    assertRefused("install", "misspelt is not a directory");
  }

  @Test
  void neverPutsBackOrDropsAnOriginalUnlessAStockJarRemains() throws IOException {
    run("install");
    rot(writeJar(original, Map.of("a/A.class", "soon rotten")), "soon rotten");
    assertRefused("uninstall", ".stock is not the stock jar");
    Files.delete(original);
    assertRefused("uninstall", ".stock is missing");
    assertRefused("install", ".stock is missing");
    writeJar(original, STOCK);
    writeJar(jar, Map.of("a/A.class", "from elsewhere"));
    run("uninstall");
    assertThat(original).exists();
    assertThat(JarContent.read(jar).entries().get("a/A.class"))
        .asString()
        .isEqualTo("from elsewhere");
  }

  @Test
  void uninstallLeavesOneJarWhereAPackageManagerHasAddedANewerOne() throws IOException {
    run("install");
    Path newer = writeJar(jar.resolveSibling("hadoop-hdfs-3.5.1.jar"), STOCK);

    run("uninstall");

    assertThat(HadoopLayout.forInstall(home, Map.of()).jar()).isEqualTo(newer);
    assertThat(profile).doesNotExist();
  }

  @Test
  void refusesToInstallADamagedDropIn() throws IOException {
    rot(ours, "patched");

    assertRefused("install", "invalid entry CRC");
  }

  @Test
  void refusesBadArguments() {
    assertThatThrownBy(() -> run("install", "--force"))
        .hasMessageContaining("unknown option '--force'");
    assertThatThrownBy(() -> run("install", "second")).hasMessageContaining("needs one directory");
    home = Path.of("");
    assertThatThrownBy(() -> run("uninstall")).hasMessageContaining("needs one directory");
  }

  /** Counts through the three steps of an install, and on through the two of an uninstall. */
  private void cutOffAfter(int stepsDone) throws IOException {
    HadoopLayout hadoop = HadoopLayout.forInstall(home, Map.of());
    List<InstallStep> install =
        InstallPlanner.install(Layer.at(ours), InstallPlanner.stockOf(hadoop), hadoop);
    assertThat(install).hasSize(3);
    for (InstallStep step : install.subList(0, Math.min(3, stepsDone))) {
      step.apply();
    }
    for (InstallStep step :
        InstallPlanner.uninstall(hadoop).subList(0, Math.max(0, stepsDone - 3))) {
      step.apply();
    }
    Files.writeString(jar.resolveSibling(".hdfs-direct-1.tmp"), "half a jar");
    Files.writeString(profile.resolveSibling(".hdfs-direct-2.tmp"), "half a script");
  }

  private void assertInstalled(String version) throws IOException {
    JarContent installed = JarContent.read(jar);
    assertThat(installed.entries().get("a/A.class")).asString().isEqualTo("patched");
    assertThat(installed.entries().get("a/B.class")).asString().isEqualTo("b");
    assertThat(Layer.at(jar).build().version()).isEqualTo(version + "+id");
  }

  /** Flips a bit in the first byte of a text in an entry. */
  private static void rot(Path jar, String text) throws IOException {
    byte[] bytes = Files.readAllBytes(jar);
    bytes[new String(bytes, StandardCharsets.ISO_8859_1).indexOf(text)] ^= 1;
    Files.write(jar, bytes);
  }

  private void assertRefused(String command, String cause) throws IOException {
    Map<Path, String> before = snapshot();
    assertThatThrownBy(() -> run(command))
        .isInstanceOf(IOException.class)
        .hasMessageContaining(cause);
    assertThat(snapshot()).isEqualTo(before);
  }

  private List<String> run(String... words) throws IOException {
    said.clear();
    String[] arguments =
        Stream.concat(Stream.of(words), Stream.of(home.toString())).toArray(String[]::new);
    new InstallTool(said::add, Map.of(), new LayerShelf(List.of(Layer.at(ours)))::fitting)
        .run(arguments);
    return said;
  }

  private static List<String> steps(List<String> lines, String prefix) {
    return lines.stream()
        .filter(line -> line.startsWith(prefix))
        .map(line -> line.substring(prefix.length()))
        .toList();
  }

  private Map<Path, String> snapshot() throws IOException {
    Map<Path, String> files = new TreeMap<>();
    try (Stream<Path> paths = Files.walk(directory)) {
      for (Path file : paths.filter(Files::isRegularFile).filter(f -> !f.equals(ours)).toList()) {
        String mode = PosixFilePermissions.toString(Files.getPosixFilePermissions(file));
        files.put(file, DigestUtils.sha256Hex(Files.readAllBytes(file)) + " " + mode);
      }
    }
    return files;
  }

  private Path writeDropIn(String version) throws IOException {
    return writeJar(
        directory.resolve("direct.jar"),
        Map.of(
            BuildInfo.ENTRY,
            "version=" + version + "\nid=id\nhadoop=3.5.0\n",
            Layer.REPLACED,
            DigestUtils.sha256Hex("a") + "  a/A.class\n",
            "a/A.class",
            "patched"));
  }

  private static Path writeJar(Path file, Map<String, String> entries) throws IOException {
    Files.createDirectories(file.getParent());
    Files.deleteIfExists(file);
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(file))) {
      zip.setLevel(Deflater.NO_COMPRESSION);
      for (var entry : entries.entrySet()) {
        zip.putNextEntry(new ZipEntry(entry.getKey()));
        zip.write(entry.getValue().getBytes(UTF_8));
      }
    }
    return file;
  }
}
