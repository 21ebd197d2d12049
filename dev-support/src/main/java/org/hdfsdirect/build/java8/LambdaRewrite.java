package org.hdfsdirect.build.java8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;
import org.objectweb.asm.commons.Method;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Gives each lambda a class of its own. The JVM would generate one when the lambda first runs,
 * which in a first repair is sixty times while a reader waits, and would then spend its compiler on
 * the generator.
 */
final class LambdaRewrite {
  /** Between the name of the class that holds a lambda, and the lambda's number. */
  static final String INFIX = "$$Fn";

  private static final Type OBJECT = Type.getObjectType(Java8Classes.OBJECT);
  private static final Type CHARACTER = Type.getType(Character.class);
  private static final String FACTORY = "of";
  private static final String ONLY_INSTANCE = "INSTANCE";

  private final ClassNode node = new ClassNode();
  private final InvokeDynamicInsnNode site;
  private final Type self;
  private final Type[] captured;
  private final Method constructor;

  private LambdaRewrite(String name, InvokeDynamicInsnNode site) {
    this.site = site;
    self = Type.getObjectType(name);
    captured = Type.getArgumentTypes(site.desc);
    constructor = new Method("<init>", Type.VOID_TYPE, captured);
  }

  /** Returns the new classes. They use their holder's private methods, as if nested in it. */
  static List<ClassNode> apply(ClassNode holder) {
    List<ClassNode> made = new ArrayList<>();
    for (MethodNode method : holder.methods) {
      for (AbstractInsnNode instruction : method.instructions.toArray()) {
        // Serializable lambdas have another bootstrap method, and stay as they are.
        if (instruction instanceof InvokeDynamicInsnNode site
            && site.bsm.getName().equals("metafactory")) {
          String name = holder.name + INFIX + made.size();
          made.add(new LambdaRewrite(name, site).generate(holder));
          method.instructions.set(
              site, new MethodInsnNode(Opcodes.INVOKESTATIC, name, FACTORY, site.desc, false));
        }
      }
    }
    return made;
  }

  private ClassNode generate(ClassNode holder) {
    node.visit(
        holder.version,
        Opcodes.ACC_FINAL | Opcodes.ACC_SUPER | Opcodes.ACC_SYNTHETIC,
        self.getInternalName(),
        null,
        Java8Classes.OBJECT,
        new String[] {Type.getReturnType(site.desc).getInternalName()});
    addConstructor();
    addFactory();
    addBody();
    return node;
  }

  private void addConstructor() {
    GeneratorAdapter code = begin(Opcodes.ACC_PRIVATE, constructor);
    code.loadThis();
    code.invokeConstructor(OBJECT, Method.getMethod("void <init>()"));
    for (int at = 0; at < captured.length; at++) {
      node.visitField(
          Opcodes.ACC_PRIVATE | Opcodes.ACC_FINAL,
          fieldOf(at),
          captured[at].getDescriptor(),
          null,
          null);
      code.loadThis();
      code.loadArg(at);
      code.putField(self, fieldOf(at), captured[at]);
    }
    code.returnValue();
  }

  private void addFactory() {
    GeneratorAdapter factory = begin(Opcodes.ACC_STATIC, new Method(FACTORY, site.desc));
    if (captured.length > 0) {
      construct(factory);
    } else {
      node.visitField(
          Opcodes.ACC_PRIVATE | Opcodes.ACC_STATIC | Opcodes.ACC_FINAL,
          ONLY_INSTANCE,
          self.getDescriptor(),
          null,
          null);
      GeneratorAdapter once = begin(Opcodes.ACC_STATIC, Method.getMethod("void <clinit>()"));
      construct(once);
      once.putStatic(self, ONLY_INSTANCE, self);
      once.returnValue();
      factory.getStatic(self, ONLY_INSTANCE, self);
    }
    factory.returnValue();
  }

  private void construct(GeneratorAdapter code) {
    code.newInstance(self);
    code.dup();
    code.loadArgs();
    code.invokeConstructor(self, constructor);
  }

  private void addBody() {
    Type erased = (Type) site.bsmArgs[0];
    Handle target = (Handle) site.bsmArgs[1];
    Type[] actual = ((Type) site.bsmArgs[2]).getArgumentTypes();
    GeneratorAdapter code =
        begin(Opcodes.ACC_PUBLIC, new Method(site.name, erased.getDescriptor()));
    Type owner = Type.getObjectType(target.getOwner());
    Type result = Type.getReturnType(target.getDesc());
    List<Type> wanted = new ArrayList<>(Arrays.asList(Type.getArgumentTypes(target.getDesc())));
    if (target.getTag() == Opcodes.H_NEWINVOKESPECIAL) {
      code.newInstance(owner);
      code.dup();
      result = owner;
    } else if (target.getTag() != Opcodes.H_INVOKESTATIC) {
      wanted.add(0, owner);
    }
    for (int at = 0; at < captured.length; at++) {
      code.loadThis();
      code.getField(self, fieldOf(at), captured[at]);
    }
    for (int at = 0; at < actual.length; at++) {
      code.loadArg(at);
      convert(code, erased.getArgumentTypes()[at], actual[at]);
      if (isPrimitive(actual[at]) || isPrimitive(wanted.get(captured.length + at))) {
        convert(code, actual[at], wanted.get(captured.length + at));
      }
    }
    code.visitMethodInsn(
        opcodeOf(target),
        target.getOwner(),
        target.getName(),
        target.getDesc(),
        target.isInterface());
    // A method that returns nothing drops whatever its stack holds.
    if (erased.getReturnType().getSort() != Type.VOID) {
      convert(code, result, erased.getReturnType());
    }
    code.returnValue();
  }

  private static void convert(GeneratorAdapter code, Type from, Type to) {
    if (from.equals(to)) {
      return;
    }
    if (isPrimitive(from) && isPrimitive(to)) {
      code.cast(from, to);
    } else if (isPrimitive(from)) {
      code.valueOf(from);
    } else if (isPrimitive(to) && from.equals(CHARACTER)) {
      code.unbox(Type.CHAR_TYPE);
      convert(code, Type.CHAR_TYPE, to);
    } else if (isPrimitive(to)) {
      code.unbox(to);
    } else {
      code.checkCast(to);
    }
  }

  private GeneratorAdapter begin(int access, Method method) {
    return new GeneratorAdapter(access, method, null, null, node);
  }

  private static int opcodeOf(Handle target) {
    return switch (target.getTag()) {
      case Opcodes.H_INVOKESTATIC -> Opcodes.INVOKESTATIC;
      case Opcodes.H_INVOKEVIRTUAL -> Opcodes.INVOKEVIRTUAL;
      case Opcodes.H_INVOKEINTERFACE -> Opcodes.INVOKEINTERFACE;
      default -> Opcodes.INVOKESPECIAL;
    };
  }

  private static boolean isPrimitive(Type type) {
    return type.getSort() < Type.ARRAY;
  }

  private static String fieldOf(int index) {
    return "captured" + index;
  }
}
