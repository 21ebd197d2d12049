package org.hdfsdirect.hdfs.operator.install;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * What a class file declares and what it uses, read without loading it.
 *
 * @param members each as its name and descriptor
 */
record ClassOutline(List<String> supertypes, Set<String> members, Set<Use> uses) {
  private static final int TEXT = 1;
  private static final int CLASS = 7;
  private static final int FIELD = 9;
  private static final int INTERFACE_METHOD = 11;

  /** How long a constant is, by its tag. A text tells its own length. */
  private static final int[] CONSTANT_BYTES = {
    0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2
  };

  /** A use of a class's member, or with an empty one, of the class itself. */
  record Use(String owner, String member) {
    @Override
    public String toString() {
      return member.isEmpty() ? owner : owner + "." + member;
    }
  }

  static ClassOutline of(byte[] classFile) throws IOException {
    DataInputStream in = new DataInputStream(new ByteArrayInputStream(classFile));
    in.readLong();
    Constants constants = Constants.read(in);
    in.readInt();
    List<String> supertypes = new ArrayList<>();
    int superclass = in.readUnsignedShort();
    if (superclass != 0) {
      supertypes.add(constants.className(superclass));
    }
    for (int left = in.readUnsignedShort(); left > 0; left--) {
      supertypes.add(constants.className(in.readUnsignedShort()));
    }
    Set<String> members = new HashSet<>();
    readMembers(in, constants, members);
    readMembers(in, constants, members);
    return new ClassOutline(supertypes, members, constants.uses());
  }

  private static void readMembers(DataInputStream in, Constants constants, Set<String> members)
      throws IOException {
    for (int left = in.readUnsignedShort(); left > 0; left--) {
      in.readShort();
      members.add(constants.member(in.readUnsignedShort(), in.readUnsignedShort()));
      for (int attributes = in.readUnsignedShort(); attributes > 0; attributes--) {
        in.readShort();
        in.skipBytes(in.readInt());
      }
    }
  }

  /**
   * The constant pool.
   *
   * @param links for a constant that names one or two others, their indexes, 16 bits each
   */
  private record Constants(int[] tags, String[] texts, int[] links) {
    static Constants read(DataInputStream in) throws IOException {
      int count = in.readUnsignedShort();
      Constants pool = new Constants(new int[count], new String[count], new int[count]);
      for (int index = 1; index < count; ) {
        int tag = in.readUnsignedByte();
        pool.tags[index] = tag;
        pool.texts[index] = tag == TEXT ? in.readUTF() : "";
        for (int left = CONSTANT_BYTES[tag]; left > 0; left--) {
          pool.links[index] = (pool.links[index] << Byte.SIZE) | in.readUnsignedByte();
        }
        index += CONSTANT_BYTES[tag] == Long.BYTES ? 2 : 1;
      }
      return pool;
    }

    String className(int index) {
      return texts[links[index]];
    }

    String member(int name, int descriptor) {
      return texts[name] + ":" + texts[descriptor];
    }

    Set<Use> uses() {
      Set<Use> uses = new HashSet<>();
      for (int index = 1; index < tags.length; index++) {
        if (tags[index] == CLASS) {
          uses.add(new Use(className(index), ""));
        } else if (tags[index] >= FIELD && tags[index] <= INTERFACE_METHOD) {
          int nameAndType = links[links[index] & 0xFFFF];
          uses.add(
              new Use(
                  className(links[index] >>> 16),
                  member(nameAndType >>> 16, nameAndType & 0xFFFF)));
        }
      }
      return uses;
    }
  }
}
