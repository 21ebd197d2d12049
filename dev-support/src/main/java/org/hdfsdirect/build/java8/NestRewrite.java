package org.hdfsdirect.build.java8;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Java 8 lets no class use another's private members, nested or not. Those that are so used are
 * opened to the package, except that an instance method gets a bridge, lest something override it.
 */
final class NestRewrite {
  private final Map<String, ClassNode> classes;

  NestRewrite(Map<String, ClassNode> classes) {
    this.classes = classes;
  }

  void apply(ClassNode node) {
    node.nestHostClass = null;
    node.nestMembers = null;
    for (MethodNode method : List.copyOf(node.methods)) {
      method.instructions.forEach(
          instruction -> CallSites.redirect(instruction, member -> reach(member, node)));
    }
  }

  private Handle reach(Handle member, ClassNode user) {
    ClassNode owner = classes.get(member.getOwner());
    if (owner == null) {
      return member;
    }
    boolean foreign = !owner.name.equals(user.name);
    for (FieldNode field : owner.fields) {
      if (foreign && field.name.equals(member.getName()) && field.desc.equals(member.getDesc())) {
        field.access &= ~Opcodes.ACC_PRIVATE;
      }
    }
    MethodNode method = find(owner, member.getName(), member.getDesc()).orElse(null);
    if (method == null || (method.access & Opcodes.ACC_PRIVATE) == 0) {
      return member;
    }
    if ((method.access & Opcodes.ACC_STATIC) != 0 || method.name.equals("<init>")) {
      method.access = foreign ? opened(method.access, owner) : method.access;
      return member;
    }
    return foreign
        ? bridgeTo(method, owner)
        : new Handle(
            Opcodes.H_INVOKESPECIAL, owner.name, method.name, method.desc, isInterface(owner));
  }

  private static Handle bridgeTo(MethodNode method, ClassNode owner) {
    String name = "access$" + method.name;
    String descriptor = CallSites.withReceiver(owner.name, method.desc);
    if (find(owner, name, descriptor).isEmpty()) {
      MethodNode bridge =
          new MethodNode(
              opened(Opcodes.ACC_STATIC | Opcodes.ACC_SYNTHETIC, owner),
              name,
              descriptor,
              null,
              null);
      int local = 0;
      for (Type argument : Type.getArgumentTypes(descriptor)) {
        bridge.visitVarInsn(argument.getOpcode(Opcodes.ILOAD), local);
        local += argument.getSize();
      }
      bridge.visitMethodInsn(
          Opcodes.INVOKESPECIAL, owner.name, method.name, method.desc, isInterface(owner));
      bridge.visitInsn(Type.getReturnType(descriptor).getOpcode(Opcodes.IRETURN));
      owner.methods.add(bridge);
    }
    return new Handle(Opcodes.H_INVOKESTATIC, owner.name, name, descriptor, isInterface(owner));
  }

  private static Optional<MethodNode> find(ClassNode owner, String name, String descriptor) {
    return owner.methods.stream()
        .filter(method -> method.name.equals(name) && method.desc.equals(descriptor))
        .findAny();
  }

  /** An interface's methods are either private or public. */
  private static int opened(int access, ClassNode owner) {
    return (access & ~Opcodes.ACC_PRIVATE) | (isInterface(owner) ? Opcodes.ACC_PUBLIC : 0);
  }

  private static boolean isInterface(ClassNode node) {
    return (node.access & Opcodes.ACC_INTERFACE) != 0;
  }
}
