package org.hdfsdirect.cluster.simulator.daemons;

import java.util.Optional;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import org.hdfsdirect.cluster.simulator.disk.WatchedVolume;

/**
 * Sends a class's calls of {@code RandomAccessFile.setLength} past the harm check. That method is
 * native, so it is the one change to a file that cannot be trapped inside the JDK.
 */
final class CutRewrite extends ClassVisitor {
  private boolean changed;

  private CutRewrite(ClassWriter writer) {
    super(Opcodes.ASM9, writer);
  }

  static boolean mayApplyTo(String className) {
    return className.startsWith("org.hdfsdirect.")
        || className.startsWith("org.apache.hadoop.hdfs.server.datanode.");
  }

  /** Empty if the class makes no such call. */
  static Optional<byte[]> rewrite(byte[] classFile) {
    ClassWriter writer = new ClassWriter(0);
    CutRewrite rewrite = new CutRewrite(writer);
    new ClassReader(classFile).accept(rewrite, 0);
    return rewrite.changed ? Optional.of(writer.toByteArray()) : Optional.empty();
  }

  @Override
  public MethodVisitor visitMethod(
      int access, String name, String descriptor, String signature, String[] exceptions) {
    return new MethodVisitor(
        api, super.visitMethod(access, name, descriptor, signature, exceptions)) {
      @Override
      public void visitMethodInsn(
          int opcode, String owner, String method, String type, boolean isInterface) {
        if (opcode == Opcodes.INVOKEVIRTUAL
            && owner.equals("java/io/RandomAccessFile")
            && method.equals("setLength")) {
          changed = true;
          super.visitMethodInsn(
              Opcodes.INVOKESTATIC,
              WatchedVolume.class.getName().replace('.', '/'),
              method,
              "(Ljava/io/RandomAccessFile;J)V",
              false);
        } else {
          super.visitMethodInsn(opcode, owner, method, type, isInterface);
        }
      }
    };
  }
}
