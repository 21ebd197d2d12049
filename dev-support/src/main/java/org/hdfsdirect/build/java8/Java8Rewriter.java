package org.hdfsdirect.build.java8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntFunction;
import org.hdfsdirect.build.BuildFiles;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.SimpleRemapper;
import org.objectweb.asm.tree.ClassNode;

/** Rewrites class files in place. What they use must be on the thread's class path. */
public final class Java8Rewriter {
  /** For tests, of which some run only on a newer Java. */
  private static final String LENIENT = "--keep-newer-calls";

  private Java8Rewriter() {}

  /** Arguments: a class file or a directory of them, and then perhaps {@value #LENIENT}. */
  public static void main(String[] args) throws IOException {
    Map<Path, ClassNode> files = new TreeMap<>();
    for (Path file : BuildFiles.under(Path.of(args[0]), ".class")) {
      ClassNode node = new ClassNode();
      new ClassReader(Files.readAllBytes(file)).accept(node, 0);
      files.put(file, node);
    }
    giveLambdasClasses(files);
    Map<String, ClassNode> classes = new HashMap<>();
    files.values().forEach(node -> classes.put(node.name, node));
    files.values().removeIf(node -> node.version <= Opcodes.V1_8);

    files.values().forEach(RecordRewrite::apply);
    NestRewrite nests = new NestRewrite(classes);
    files.values().forEach(nests::apply);
    try (Java8Classes known = new Java8Classes(classes)) {
      CallRewrite calls = new CallRewrite(known);
      files.values().forEach(calls::apply);
      String missing = String.join("\n", calls.missing());
      if (!missing.isEmpty() && List.of(args).contains(LENIENT)) {
        System.out.println("These are left as they are, and fail on Java 8:\n" + missing);
      } else if (!missing.isEmpty()) {
        throw new IllegalArgumentException(
            "Java 8 lacks these. Do without them, or add to org.hdfsdirect.common.backport:\n"
                + missing);
      }
    }
    for (Map.Entry<Path, ClassNode> file : files.entrySet()) {
      Files.write(file.getKey(), bytesOf(file.getValue()));
    }
  }

  private static void giveLambdasClasses(Map<Path, ClassNode> files) throws IOException {
    for (Map.Entry<Path, ClassNode> holder : Map.copyOf(files).entrySet()) {
      if (holder.getValue().version > Opcodes.V1_8) {
        String prefix =
            holder.getKey().getFileName().toString().replace(".class", LambdaRewrite.INFIX);
        IntFunction<Path> fileOf =
            number -> holder.getKey().resolveSibling(prefix + number + ".class");
        int number = 0;
        for (ClassNode lambda : LambdaRewrite.apply(holder.getValue())) {
          files.put(fileOf.apply(number++), lambda);
        }
        // An earlier build may have made more.
        while (Files.deleteIfExists(fileOf.apply(number))) {
          files.remove(fileOf.apply(number++));
        }
      }
    }
  }

  private static byte[] bytesOf(ClassNode node) {
    node.version = Opcodes.V1_8;
    node.permittedSubclasses = null;
    ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    node.accept(
        new ClassRemapper(writer, new SimpleRemapper(RecordRewrite.RECORD, Java8Classes.OBJECT)));
    return writer.toByteArray();
  }
}
