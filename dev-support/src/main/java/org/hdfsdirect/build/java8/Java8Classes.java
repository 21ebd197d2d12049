package org.hdfsdirect.build.java8;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.tree.ClassNode;

/**
 * The classes that the code would meet on Java 8. The JDK's come from its record of old releases.
 */
final class Java8Classes implements Closeable {
  static final String OBJECT = "java/lang/Object";

  private static final Pattern OF_JAVA_8 = Pattern.compile("[^/]*8[^/]*/[^/]+/(.+)\\.sig");

  private final Map<String, Optional<ClassNode>> classes = new HashMap<>();
  private final Map<String, ZipEntry> signatures = new HashMap<>();
  private final ZipFile releases;

  Java8Classes(Map<String, ClassNode> beingRewritten) throws IOException {
    beingRewritten.forEach((name, node) -> classes.put(name, Optional.of(node)));
    releases = new ZipFile(Path.of(System.getProperty("java.home"), "lib", "ct.sym").toFile());
    for (ZipEntry entry : Collections.list(releases.entries())) {
      Matcher name = OF_JAVA_8.matcher(entry.getName());
      if (name.matches()) {
        signatures.put(name.group(1), entry);
      }
    }
  }

  Optional<ClassNode> find(String name) {
    return classes.computeIfAbsent(name, this::read);
  }

  /** A library that is not here cannot be judged, and has the benefit of the doubt. */
  boolean hasMember(String owner, String name, String descriptor) {
    for (String type : typeAndSupertypes(owner)) {
      ClassNode node = find(type).orElse(null);
      if (node == null ? !isOfTheJdk(type) : declares(node, name, descriptor)) {
        return true;
      } else if (name.equals("<init>")) {
        return false;
      }
    }
    return false;
  }

  boolean lacks(String type) {
    return find(type).isEmpty() && isOfTheJdk(type) && !type.equals(RecordRewrite.RECORD);
  }

  /** Nearest first. */
  List<String> typeAndSupertypes(String name) {
    List<String> types =
        new ArrayList<>(
            List.of(name.startsWith("[") || name.equals(RecordRewrite.RECORD) ? OBJECT : name));
    for (int next = 0; next < types.size(); next++) {
      find(types.get(next))
          .ifPresent(
              node ->
                  Stream.concat(Stream.ofNullable(node.superName), node.interfaces.stream())
                      .filter(type -> !types.contains(type))
                      .forEach(types::add));
    }
    return types;
  }

  @Override
  public void close() throws IOException {
    releases.close();
  }

  private static boolean declares(ClassNode node, String name, String descriptor) {
    // A method handle's invoke methods take whatever they are given.
    boolean anyDescriptor =
        node.name.equals("java/lang/invoke/MethodHandle") && name.startsWith("invoke");
    return node.methods.stream()
            .anyMatch(
                method ->
                    method.name.equals(name) && (anyDescriptor || method.desc.equals(descriptor)))
        || node.fields.stream()
            .anyMatch(field -> field.name.equals(name) && field.desc.equals(descriptor));
  }

  private Optional<ClassNode> read(String name) {
    ZipEntry signature = signatures.get(name);
    if (signature == null && isOfTheJdk(name)) {
      return Optional.empty();
    }
    try (InputStream in =
        signature != null
            ? releases.getInputStream(signature)
            : Thread.currentThread().getContextClassLoader().getResourceAsStream(name + ".class")) {
      if (in == null) {
        return Optional.empty();
      }
      ClassNode node = new ClassNode();
      new ClassReader(in).accept(node, ClassReader.SKIP_CODE);
      return Optional.of(node);
    } catch (IOException unreadable) {
      throw new UncheckedIOException(unreadable);
    }
  }

  private static boolean isOfTheJdk(String name) {
    return ClassLoader.getPlatformClassLoader().getResource(name + ".class") != null;
  }
}
