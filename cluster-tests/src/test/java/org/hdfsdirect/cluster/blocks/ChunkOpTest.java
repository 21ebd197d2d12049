package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assumptions.assumeThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.zip.CRC32;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.test.Whitebox;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.apache.hadoop.util.StringUtils;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.BlockTokenProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkRequestProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkResponseProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkStatusProto;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The chunk op as bytes on a socket, so that a change to the wire fails here. */
class ChunkOpTest {
  private static final int LENGTH = 100_000;
  private static TestCluster cluster;
  private static TestReplica replica;

  @BeforeAll
  static void startCluster() throws IOException {
    cluster =
        new TestCluster(1, "dfs.block.access.token.enable=true", "dfs.direct.guess.enabled=false");
    replica = cluster.write(LENGTH, 1).replicas().get(0);
    replica.flipInByte(600);
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  @Test
  void aChunkComesRawWithItsStoredChecksumsAndTheConnectionServesAgain() throws IOException {
    try (Socket socket = connect()) {
      ChunkResponseProto whole = ask(socket, request().build());
      assertThat(whole.getStatus()).isEqualTo(ChunkStatusProto.CHUNK_OK);
      assertThat(whole.getMetaHeader().toByteArray())
          .isEqualTo(Arrays.copyOf(replica.goodMeta(), 7));
      assertThat(whole.getChecksums().toByteArray())
          .isEqualTo(Arrays.copyOfRange(replica.goodMeta(), 7, 7 + 512));
      byte[] onDisk = Files.readAllBytes(replica.data());
      assertThat(socket.getInputStream().readNBytes(65_536))
          .isEqualTo(Arrays.copyOf(onDisk, 65_536));
      assertThat(onDisk).isNotEqualTo(replica.goodData());

      ChunkResponseProto part =
          ask(socket, request().setWantedSectors(ByteString.copyFrom(new byte[] {4})).build());
      assertThat(part.getSentSectors().toByteArray()).containsExactly(4);
      assertThat(socket.getInputStream().readNBytes(512))
          .isEqualTo(Arrays.copyOfRange(onDisk, 1024, 1536));
    }
  }

  @Test
  void filesStayOpenForAMomentAndOnlyForThoseWhoTakeThat() throws IOException {
    TestReplica other = cluster.write(LENGTH, 1).replicas().get(0);
    ChunkRequestProto.Builder request =
        request()
            .setBlock(other.stored().id().toProto())
            .setToken(protoOf(other.file().located().getBlockToken()))
            .setLengthBytes(512);
    ChunkRequestProto fresh = request.build();
    ChunkRequestProto kept = request.setTakesOpenFiles(true).build();
    try (Socket socket = connect();
        FaultyDisk disk = new FaultyDisk(other.node())) {
      disk.holdUpBackgroundReadsOf(other.data().toFile());
      // A donor that opens the files reads the header too.
      FunctionRaisingIOE<ChunkRequestProto, Integer> readsFor =
          each -> {
            disk.readsForClients.set(0);
            assertThat(ask(socket, each).getStatus()).isEqualTo(ChunkStatusProto.CHUNK_OK);
            assertThat(socket.getInputStream().readNBytes(512))
                .isEqualTo(other.file().slice(0, 512));
            return disk.readsForClients.get();
          };
      int whenOpening = readsFor.apply(kept);

      TestCluster.eventually().until(() -> readsFor.apply(kept) < whenOpening);
      assertThat(readsFor.apply(fresh)).isEqualTo(whenOpening);
      readsFor.apply(kept);
      TestCluster.eventually().until(() -> readsFor.apply(kept) == whenOpening);
    }
  }

  @Test
  void anotherGenerationGetsNoChecksumsOrNothing() throws IOException {
    long stamp = replica.stored().id().generationStamp();
    try (Socket socket = connect()) {
      assertThat(ask(socket, withStamp(stamp + 1)).getStatus())
          .isEqualTo(ChunkStatusProto.CHUNK_NO_SUCH_REPLICA);
      ChunkResponseProto older = ask(socket, withStamp(stamp - 1));
      assertThat(older.getStatus()).isEqualTo(ChunkStatusProto.CHUNK_OK);
      assertThat(older.hasChecksums()).isFalse();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "0, 262656, 512, longer than 262144",
    "0, 2000000000, 2000000000, longer than 262144",
    "0, 65537, 1, more than 65536 sectors",
    "-512, 512, 512, outside the block",
    "9223372036854775296, 1024, 512, outside the block",
    "0, -1, 512, outside the block",
    "2305843009213693952, 512, 1, outside the block",
    "9223372036854774784, 512, 512, outside the block",
    "1, 512, 512, whole number of sectors",
    "0, 512, 0, whole number of sectors"
  })
  void aBadRangeIsRefused(long offset, int length, int sectorBytes, String reason)
      throws IOException {
    ChunkRequestProto.Builder request =
        request().setOffsetBytes(offset).setLengthBytes(length).setSectorBytes(sectorBytes);
    request.getBlockBuilder().setLengthBytes(Long.MAX_VALUE);
    try (Socket socket = connect()) {
      assertRefused(socket, ask(socket, request.build()), ChunkStatusProto.CHUNK_REFUSED, reason);
    }
  }

  @ParameterizedTest
  @CsvSource({"ffffffff07, longer than 32768", "03ffffff, ''", "00, missing required"})
  void aMalformedMessageIsRefusedWithoutWaitingForMore(String hex, String reason)
      throws IOException {
    try (Socket socket = connect()) {
      assertRefused(
          socket,
          send(socket, StringUtils.hexStringToByte(hex)),
          ChunkStatusProto.CHUNK_REFUSED,
          reason);
    }
  }

  @Test
  void aRequestWithoutATokenForThatBlockIsRefused() throws IOException {
    Token<BlockTokenIdentifier> ofAnotherBlock = cluster.write(10, 1).located().getBlockToken();
    for (Token<BlockTokenIdentifier> token :
        List.of(new Token<BlockTokenIdentifier>(), ofAnotherBlock)) {
      try (Socket socket = connect()) {
        assertRefused(
            socket,
            ask(socket, request().setToken(protoOf(token)).build()),
            ChunkStatusProto.CHUNK_UNAUTHORIZED,
            "");
      }
    }
  }

  @Test
  void theDigestOfTheChecksumsIsACrcOnlyForThoseWhoTakeOne() throws IOException {
    byte[] checksums = Arrays.copyOfRange(replica.goodMeta(), 7, replica.goodMeta().length);
    CRC32 crc = new CRC32();
    crc.update(checksums, 0, checksums.length);
    ChunkRequestProto.Builder request = request().setLengthBytes(0).setWantsDigest(true);
    try (Socket socket = connect()) {
      assertThat(ask(socket, request.build()).getExtent().getDigest().toByteArray())
          .isEqualTo(DigestUtils.sha256(checksums));
      assertThat(
              ask(socket, request.setTakesCrcDigest(true).build())
                  .getExtent()
                  .getDigest()
                  .toByteArray())
          .isEqualTo(ByteBuffer.allocate(4).putInt((int) crc.getValue()).array());
    }
  }

  @Test
  void whatIsSentCountsAgainstTheReadThrottle() throws IOException {
    Object server = replica.node().getXferServer();
    assumeThat(server.getClass().getDeclaredFields())
        .as("Hadoop 3.4 and later")
        .anyMatch(field -> field.getName().equals("readThrottler"));
    AtomicLong charged = new AtomicLong();
    Whitebox.setInternalState(
        server,
        "readThrottler",
        new DataTransferThrottler(1) {
          @Override
          public synchronized void throttle(long bytes) {
            charged.addAndGet(bytes);
          }
        });
    try (Socket socket = connect()) {
      ask(socket, request().build());
      assertThat(socket.getInputStream().readNBytes(65_536)).hasSize(65_536);
      TestCluster.eventually().atMost(Duration.ofSeconds(20)).until(() -> charged.get() >= 65_536);
    } finally {
      Whitebox.setInternalState(server, "readThrottler", null);
    }
  }

  @Test
  void withGuessingOffALoneFlipIsLost() {
    replica.assertLost(600);
  }

  private static void assertRefused(
      Socket socket, ChunkResponseProto response, ChunkStatusProto status, String reason)
      throws IOException {
    assertThat(response.getStatus()).isEqualTo(status);
    assertThat(response.getMessage()).isNotBlank().contains(reason);
    assertThat(socket.getInputStream().read()).as("the connection is closed").isEqualTo(-1);
  }

  private static ChunkRequestProto withStamp(long generationStamp) throws IOException {
    ChunkRequestProto.Builder request = request();
    request.getBlockBuilder().setGenerationStamp(generationStamp);
    return request.build();
  }

  private static ChunkRequestProto.Builder request() throws IOException {
    return ChunkRequestProto.newBuilder()
        .setBlock(replica.stored().id().toProto())
        .setToken(protoOf(replica.file().located().getBlockToken()))
        .setOffsetBytes(0)
        .setLengthBytes(65_536)
        .setSectorBytes(512);
  }

  private static BlockTokenProto protoOf(Token<BlockTokenIdentifier> token) {
    return BlockTokenProto.newBuilder()
        .setIdentifier(ByteString.copyFrom(token.getIdentifier()))
        .setPassword(ByteString.copyFrom(token.getPassword()))
        .setKind(token.getKind().toString())
        .setService(token.getService().toString())
        .build();
  }

  private static ChunkResponseProto ask(Socket socket, ChunkRequestProto request)
      throws IOException {
    ByteArrayOutputStream message = new ByteArrayOutputStream();
    request.writeDelimitedTo(message);
    return send(socket, message.toByteArray());
  }

  private static ChunkResponseProto send(Socket socket, byte[] message) throws IOException {
    socket
        .getOutputStream()
        .write(
            ByteBuffer.allocate(3 + message.length)
                .put(new byte[] {0, 28, 127})
                .put(message)
                .array());
    return ChunkResponseProto.parseDelimitedFrom(socket.getInputStream());
  }

  private static Socket connect() throws IOException {
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), replica.node().getXferPort());
    socket.setSoTimeout(30_000);
    return socket;
  }
}
