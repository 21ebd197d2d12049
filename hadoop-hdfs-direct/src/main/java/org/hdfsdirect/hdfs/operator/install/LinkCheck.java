package org.hdfsdirect.hdfs.operator.install;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;

/**
 * Runs on the daemons' Java, and says what a layer uses that the installation lacks. What the
 * replaced classes used already is none of our business, and may well be an optional library.
 */
public final class LinkCheck {
  static final String PASSED = "all is there";
  static final String MISSING = "missing: ";

  private static final String CLASS = ".class";
  private static final int MAX_NAMED = 3;

  private final ClassLoader libraries;
  private final Map<String, Optional<ClassOutline>> outlines = new HashMap<>();

  private LinkCheck(ClassLoader libraries) {
    this.libraries = libraries;
  }

  /** Arguments: the layer, and a class path that starts with the stock jar. */
  public static void main(String[] arguments) throws IOException {
    Layer layer = Layer.at(Path.of(arguments[0]));
    String[] classPath = arguments[1].split(File.pathSeparator);
    JarContent stock = JarContent.read(Path.of(classPath[0]));
    try (URLClassLoader libraries =
        new URLClassLoader(urlsOf(classPath), ClassLoader.getSystemClassLoader().getParent())) {
      // Fails if this Java is too old for Hadoop itself.
      Class.forName("org.apache.hadoop.hdfs.server.common.StorageInfo", false, libraries);
      List<String> missing = new LinkCheck(libraries).missingFrom(layer, stock);
      System.out.println(
          missing.isEmpty()
              ? PASSED
              : MISSING
                  + String.join(", ", missing.subList(0, Math.min(MAX_NAMED, missing.size())))
                  + " ("
                  + missing.size()
                  + " in all)");
    } catch (ClassNotFoundException | LinkageError unloadable) {
      System.out.println(unloadable);
    }
  }

  private List<String> missingFrom(Layer layer, JarContent stock) throws IOException {
    Set<ClassOutline.Use> uses = new HashSet<>();
    for (Map.Entry<String, byte[]> entry : JarContent.read(layer.file()).entries().entrySet()) {
      if (entry.getKey().endsWith(CLASS) && layer.has(entry.getKey())) {
        ClassOutline outline = ClassOutline.of(entry.getValue());
        outlines.put(entry.getKey(), Optional.of(outline));
        uses.addAll(outline.uses());
      }
    }
    for (String replaced : layer.replaced().keySet()) {
      byte[] original = stock.entries().get(replaced);
      uses.removeAll(original == null ? Set.of() : ClassOutline.of(original).uses());
    }
    // Of a jar that was named without its installation, only the Java can be judged.
    boolean jdkOnly = outlineOf("org/apache/hadoop/conf/Configuration").isEmpty();
    Set<String> missing = new TreeSet<>();
    for (ClassOutline.Use use : uses) {
      if (isJudged(use.owner(), jdkOnly) && !has(use.owner(), use.member())) {
        missing.add(outlineOf(use.owner()).isEmpty() ? use.owner() : use.toString());
      }
    }
    return List.copyOf(missing);
  }

  /** Arrays and method handles have members that no class file declares. */
  private static boolean isJudged(String owner, boolean jdkOnly) {
    return !owner.startsWith("[")
        && !owner.equals("java/lang/invoke/MethodHandle")
        && (!jdkOnly || owner.startsWith("java/"));
  }

  private boolean has(String type, String member) throws IOException {
    ClassOutline outline = outlineOf(type).orElse(null);
    if (outline == null) {
      return false;
    }
    boolean found = member.isEmpty() || outline.members().contains(member);
    for (String supertype :
        member.startsWith("<init>") ? List.<String>of() : outline.supertypes()) {
      found = found || has(supertype, member);
    }
    return found;
  }

  private Optional<ClassOutline> outlineOf(String type) throws IOException {

    if (!outlines.containsKey(type + CLASS)) {
      try (InputStream file = libraries.getResourceAsStream(type + CLASS)) {
        outlines.put(
            type + CLASS,
            file == null ? Optional.empty() : Optional.of(ClassOutline.of(file.readAllBytes())));
      }
    }
    return outlines.getOrDefault(type + CLASS, Optional.empty());
  }

  private static URL[] urlsOf(String[] classPath) throws IOException {
    List<URL> urls = new ArrayList<>();
    for (String element : classPath) {
      for (Path file :
          element.endsWith("/*")
              ? HadoopLayout.list(Path.of(element).resolveSibling(""), Pattern.compile(".*\\.jar"))
              : List.of(Path.of(element))) {
        urls.add(file.toUri().toURL());
      }
    }
    return urls.toArray(URL[]::new);
  }
}
