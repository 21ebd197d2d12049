package org.hdfsdirect.build.java8;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.TypeInsnNode;

/**
 * Sends each call that Java 8 could not link to the method of that name in its type's backport, so
 * {@code stream.toList()} becomes {@code StreamBackport.toList(stream)}.
 */
final class CallRewrite {
  private static final String BACKPORTS = "org/hdfsdirect/common/backport/";

  private final Java8Classes classes;
  private final Map<Handle, Optional<Handle>> targets = new HashMap<>();
  private final Set<String> missing = new TreeSet<>();

  CallRewrite(Java8Classes classes) {
    this.classes = classes;
  }

  /** What has no backport, and where it is used. */
  Set<String> missing() {
    return missing;
  }

  void apply(ClassNode node) {
    Stream.concat(Stream.ofNullable(node.superName), node.interfaces.stream())
        .forEach(type -> requireType(type, node));
    for (MethodNode method : node.methods) {
      for (AbstractInsnNode instruction : method.instructions.toArray()) {
        if (instruction instanceof TypeInsnNode use) {
          requireType(use.desc, node);
        } else if (instruction instanceof MethodInsnNode call
            && targetOf(CallSites.handleOf(call)).isEmpty()) {
          packArguments(call, method.instructions);
        }
        CallSites.redirect(instruction, member -> linked(member, node));
      }
    }
  }

  private void requireType(String type, ClassNode user) {
    if (classes.lacks(type)) {
      missing.add(type + " in " + user.name);
    }
  }

  private Handle linked(Handle member, ClassNode user) {
    Optional<Handle> target = targetOf(member);
    if (target.isEmpty()) {
      missing.add(
          member.getOwner() + "." + member.getName() + member.getDesc() + " in " + user.name);
    }
    return target.orElse(member);
  }

  private Optional<Handle> targetOf(Handle member) {
    return targets.computeIfAbsent(
        member,
        any ->
            classes.hasMember(member.getOwner(), member.getName(), member.getDesc())
                ? Optional.of(member)
                : backportOf(member));
  }

  private Optional<Handle> backportOf(Handle member) {
    for (String type : classes.typeAndSupertypes(member.getOwner())) {
      String backport = BACKPORTS + type.substring(type.lastIndexOf('/') + 1) + "Backport";
      String descriptor =
          member.getTag() == Opcodes.H_INVOKESTATIC
              ? member.getDesc()
              : CallSites.withReceiver(type, member.getDesc());
      if (classes.find(backport).isPresent()
          && classes.hasMember(backport, member.getName(), descriptor)) {
        return Optional.of(
            new Handle(Opcodes.H_INVOKESTATIC, backport, member.getName(), descriptor, false));
      }
    }
    return Optional.empty();
  }

  /** One backport that takes an array serves all the overloads of the likes of {@code List.of}. */
  private void packArguments(MethodInsnNode call, InsnList code) {
    Type[] arguments = Type.getArgumentTypes(call.desc);
    String packed = "([Ljava/lang/Object;)" + Type.getReturnType(call.desc).getDescriptor();
    if (call.getOpcode() != Opcodes.INVOKESTATIC
        || !Stream.of(arguments).allMatch(Type.getType(Object.class)::equals)
        || backportOf(new Handle(Opcodes.H_INVOKESTATIC, call.owner, call.name, packed, call.itf))
            .isEmpty()) {
      return;
    }
    InsnList packing = new InsnList();
    packing.add(new LdcInsnNode(arguments.length));
    packing.add(new TypeInsnNode(Opcodes.ANEWARRAY, Java8Classes.OBJECT));
    for (int index = arguments.length - 1; index >= 0; index--) {
      // From "value, array" on the stack to "array, array, index, value".
      packing.add(new InsnNode(Opcodes.DUP_X1));
      packing.add(new InsnNode(Opcodes.SWAP));
      packing.add(new LdcInsnNode(index));
      packing.add(new InsnNode(Opcodes.SWAP));
      packing.add(new InsnNode(Opcodes.AASTORE));
    }
    code.insertBefore(call, packing);
    call.desc = packed;
  }
}
