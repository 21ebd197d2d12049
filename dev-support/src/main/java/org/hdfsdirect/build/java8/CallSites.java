package org.hdfsdirect.build.java8;

import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;

/**
 * Treats a call, a method reference and a use of a field alike: each names a member by a handle.
 */
final class CallSites {
  private static final Map<Integer, Integer> TAG_BY_OPCODE =
      Map.of(
          Opcodes.INVOKEVIRTUAL, Opcodes.H_INVOKEVIRTUAL,
          Opcodes.INVOKESTATIC, Opcodes.H_INVOKESTATIC,
          Opcodes.INVOKESPECIAL, Opcodes.H_INVOKESPECIAL,
          Opcodes.INVOKEINTERFACE, Opcodes.H_INVOKEINTERFACE);

  private CallSites() {}

  /** Is told of each member that is used. Its answer counts only for methods. */
  interface Redirection {
    Handle apply(Handle member);
  }

  /** Only calls can be redirected, and only to a static or a non-virtual method. */
  static void redirect(AbstractInsnNode instruction, Redirection target) {
    if (instruction instanceof MethodInsnNode call) {
      Handle before = handleOf(call);
      Handle after = target.apply(before);
      if (!after.equals(before)) {
        call.setOpcode(
            after.getTag() == Opcodes.H_INVOKESTATIC
                ? Opcodes.INVOKESTATIC
                : Opcodes.INVOKESPECIAL);
        call.owner = after.getOwner();
        call.name = after.getName();
        call.desc = after.getDesc();
        call.itf = after.isInterface();
      }
    } else if (instruction instanceof FieldInsnNode field) {

      target.apply(new Handle(Opcodes.H_GETFIELD, field.owner, field.name, field.desc, false));
    } else if (instruction instanceof InvokeDynamicInsnNode lambda) {
      lambda.bsm = target.apply(lambda.bsm);
      Arrays.setAll(
          lambda.bsmArgs,
          index ->
              lambda.bsmArgs[index] instanceof Handle body
                  ? target.apply(body)
                  : lambda.bsmArgs[index]);
    }
  }

  static Handle handleOf(MethodInsnNode call) {
    return new Handle(
        Objects.requireNonNull(TAG_BY_OPCODE.get(call.getOpcode())),
        call.owner,
        call.name,
        call.desc,
        call.itf);
  }

  /** The descriptor of a static method that takes the receiver first. */
  static String withReceiver(String receiver, String descriptor) {
    return "(L" + receiver + ";" + descriptor.substring(1);
  }
}
