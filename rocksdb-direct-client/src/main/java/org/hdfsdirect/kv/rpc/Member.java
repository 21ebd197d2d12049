package org.hdfsdirect.kv.rpc;

import java.util.regex.Pattern;
import org.hdfsdirect.kv.data.Codec;

/** A replica's name and address. */
public record Member(String id, Address address) {
  public static final Codec<Member> CODEC =
      new Codec<>(
          (out, member) -> out.text(member.id).value(Address.CODEC, member.address),
          in -> new Member(in.text(), in.value(Address.CODEC)));

  private static final Pattern ID = Pattern.compile("[\\w-]{1,64}");

  public Member {
    checkId(id);
  }

  public static String checkId(String id) {
    if (!ID.matcher(id).matches()) {
      throw new IllegalArgumentException(
          "a replica's id is 1 to 64 letters, digits, '_' or '-', not '" + id + "'");
    }
    return id;
  }

  public static Member parse(String text) {
    String[] parts = text.split("=", 2);
    if (parts.length != 2) {
      throw new IllegalArgumentException("'" + text + "' is not ID=HOST:PORT");
    }
    return new Member(parts[0], Address.parse(parts[1]));
  }

  @Override
  public String toString() {
    return id + "=" + address;
  }
}
