package org.hdfsdirect.kv.io;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Golden;
import org.hdfsdirect.kv.data.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KvBackupFileTest {
  private static final Pair PAIR = new Pair(Bytes.of("k"), Bytes.of("v"));

  @TempDir Path directory;

  @Test
  void goldenBytesOfWhichNoneCanChangeOrGoUnnoticed() throws Exception {
    KvBackupFile backup = new KvBackupFile(directory.resolve("backup"));
    assertThat(backup.write(sink -> sink.accept(PAIR)).pairs()).isOne();
    byte[] sound = Files.readAllBytes(backup.path());
    String body =
        ("4449524543544b56 00000001" + Golden.text("k") + Golden.text("v") + "00000000")
            .replace(" ", "");
    byte[] digest = MessageDigest.getInstance("SHA-256").digest(HexFormat.of().parseHex(body));
    assertThat(HexFormat.of().formatHex(sound)).isEqualTo(body + HexFormat.of().formatHex(digest));

    for (int offset = 0; offset < sound.length; offset++) {
      byte[] flipped = sound.clone();
      flipped[offset] ^= 1;
      for (byte[] damaged :
          List.of(flipped, Arrays.copyOf(sound, offset), Arrays.copyOf(sound, sound.length + 1))) {
        Files.write(backup.path(), damaged);
        assertThatThrownBy(() -> backup.read(pair -> {}))
            .hasMessageStartingWith(backup.path().toString());
      }
    }
  }

  @Test
  void onlyAFileWhoseLockIsFreeIsRemoved() throws IOException {
    Files.createFile(directory.resolve("backup.1.partial"));
    Files.createFile(directory.resolve("backup.1.partial.lock"));
    Files.createFile(directory.resolve("backup.2.partial"));
    KvBackupFile backup = new KvBackupFile(directory.resolve("backup"));

    try (PartialFile running = PartialFile.beside(backup.path())) {
      backup.write(sink -> sink.accept(PAIR));
      assertThat(running.path()).exists();
    }
    assertThat(Disk.names(directory)).containsExactlyInAnyOrder("backup", "backup.2.partial");
  }

  @Test
  void aBackupThatFailsLeavesNoFile() {
    KvBackupFile.PairSource failing =
        sink -> {
          sink.accept(PAIR);
          throw new IOException("gone");
        };
    assertThatThrownBy(() -> new KvBackupFile(directory.resolve("backup")).write(failing))
        .hasMessage("gone");
    assertThat(directory).isEmptyDirectory();
  }
}
