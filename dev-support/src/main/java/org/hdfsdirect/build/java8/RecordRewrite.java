package org.hdfsdirect.build.java8;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.objectweb.asm.Label;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.InstructionAdapter;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.AnnotationNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodNode;

/** Makes a record a plain class, with the three methods that the JVM would have made for it. */
final class RecordRewrite {
  static final String RECORD = "java/lang/Record";

  private static final String BUILDER = "java/lang/StringBuilder";
  private static final int HASH_FACTOR = 31;

  private final ClassNode node;
  private final List<FieldNode> components;

  private RecordRewrite(ClassNode node) {
    this.node = node;
    components =
        node.fields.stream().filter(field -> (field.access & Opcodes.ACC_STATIC) == 0).toList();
  }

  static void apply(ClassNode node) {
    if (RECORD.equals(node.superName)) {
      node.methods.forEach(new RecordRewrite(node)::rewrite);
      node.superName = Java8Classes.OBJECT;
      node.access &= ~Opcodes.ACC_RECORD;
      node.recordComponents = null;
    }
  }

  private void rewrite(MethodNode method) {
    String canonical =
        components.stream().map(field -> field.desc).collect(Collectors.joining("", "(", ")V"));
    if (method.name.equals("<init>") && method.desc.equals(canonical)) {
      // This is how Jackson, which no longer sees a record, learns the components and their order.
      method.visitAnnotation("Ljava/beans/ConstructorProperties;", true).visitEnd();
      AnnotationNode names = method.visibleAnnotations.get(method.visibleAnnotations.size() - 1);
      names.values =
          new ArrayList<>(List.of("value", components.stream().map(field -> field.name).toList()));
    }
    if (Stream.of(method.instructions.toArray()).anyMatch(RecordRewrite::asksTheJvm)) {
      method.instructions.clear();
      method.localVariables = null;
      InstructionAdapter code = new InstructionAdapter(method);
      switch (method.name) {
        case "equals" -> writeEquals(code);
        case "hashCode" -> writeHashCode(code);
        default -> writeToString(code);
      }
    }
  }

  private static boolean asksTheJvm(AbstractInsnNode instruction) {
    return instruction instanceof InvokeDynamicInsnNode call
        && call.bsm.getOwner().equals("java/lang/runtime/ObjectMethods");
  }

  private void writeEquals(InstructionAdapter code) {
    Label differs = new Label();
    code.visitVarInsn(Opcodes.ALOAD, 1);
    code.instanceOf(Type.getObjectType(node.name));
    code.ifeq(differs);
    for (FieldNode field : components) {
      load(code, 0, field);
      load(code, 1, field);
      if (isPrimitive(field)) {
        code.invokestatic(
            boxOf(field), "compare", "(" + widened(field) + widened(field) + ")I", false);
        code.ifne(differs);
      } else {
        code.invokestatic(
            "java/util/Objects", "equals", "(Ljava/lang/Object;Ljava/lang/Object;)Z", false);
        code.ifeq(differs);
      }
    }
    code.iconst(1);
    code.areturn(Type.BOOLEAN_TYPE);
    code.mark(differs);
    code.visitFrame(Opcodes.F_SAME, 0, null, 0, null);
    code.iconst(0);
    code.areturn(Type.BOOLEAN_TYPE);
  }

  private void writeHashCode(InstructionAdapter code) {
    code.iconst(0);
    for (FieldNode field : components) {
      code.iconst(HASH_FACTOR);
      code.mul(Type.INT_TYPE);
      load(code, 0, field);
      code.invokestatic(
          isPrimitive(field) ? boxOf(field) : "java/util/Objects",
          "hashCode",
          "(" + widened(field) + ")I",
          false);
      code.add(Type.INT_TYPE);
    }
    code.areturn(Type.INT_TYPE);
  }

  private void writeToString(InstructionAdapter code) {
    code.anew(Type.getObjectType(BUILDER));
    code.dup();
    code.aconst(node.name.replaceFirst(".*[/$]\\d*", "") + "[");
    code.invokespecial(BUILDER, "<init>", "(Ljava/lang/String;)V", false);
    String separator = "";
    for (FieldNode field : components) {
      code.aconst(separator + field.name + "=");
      append(code, "Ljava/lang/String;");
      load(code, 0, field);
      append(code, widened(field));
      separator = ", ";
    }
    code.aconst("]");
    append(code, "Ljava/lang/String;");
    code.invokevirtual(BUILDER, "toString", "()Ljava/lang/String;", false);
    code.areturn(InstructionAdapter.OBJECT_TYPE);
  }

  private void load(InstructionAdapter code, int local, FieldNode field) {
    code.visitVarInsn(Opcodes.ALOAD, local);
    code.checkcast(Type.getObjectType(node.name));
    code.getfield(node.name, field.name, field.desc);
  }

  private static void append(InstructionAdapter code, String descriptor) {
    code.invokevirtual(BUILDER, "append", "(" + descriptor + ")L" + BUILDER + ";", false);
  }

  private static boolean isPrimitive(FieldNode field) {
    return field.desc.length() == 1;
  }

  /** The type under which the JDK's helpers take the field. */
  private static String widened(FieldNode field) {
    return switch (field.desc) {
      case "B", "S" -> "I";
      default -> isPrimitive(field) ? field.desc : "Ljava/lang/Object;";
    };
  }

  private static String boxOf(FieldNode field) {
    return switch (field.desc) {
      case "Z" -> "java/lang/Boolean";
      case "C" -> "java/lang/Character";
      case "J" -> "java/lang/Long";
      case "F" -> "java/lang/Float";
      case "D" -> "java/lang/Double";
      default -> "java/lang/Integer";
    };
  }
}
