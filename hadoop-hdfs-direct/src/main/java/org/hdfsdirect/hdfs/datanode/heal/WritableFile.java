package org.hdfsdirect.hdfs.datanode.heal;

import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.hdfsdirect.common.io.LastPage;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;

/**
 * One of a replica's files, as {@link ReplicaDoor} writes it. It never creates the file, or a block
 * that was just deleted would come back.
 */
final class WritableFile implements Closeable {
  private final FileChannel channel;
  private final ReplicaFile reader;
  private final boolean sealed;

  WritableFile(Replicas replicas, StoredReplica replica, File file) throws IOException {
    channel = ReplicaFile.channelTo(file, StandardOpenOption.READ, StandardOpenOption.WRITE);
    reader = new ReplicaFile(replicas, replica, file, channel);
    sealed = replica.sealed();
  }

  ReplicaFile reader() {
    return reader;
  }

  void writeAll(List<Splice> splices) throws IOException {
    for (Splice splice : splices) {
      write(splice);
    }
  }

  void write(Splice splice) throws IOException {
    LastPage.Write write = bytes -> writeFully(splice.position(), ByteBuffer.wrap(bytes));
    if (sealed) {
      LastPage.write(channel, splice.position(), splice.bytes(), (byte) 0, write);
    } else {
      write.of(splice.bytes());
    }
  }

  /** Cuts the file, or lengthens it with zeros. */
  void setLength(long length) throws IOException {
    if (channel.size() < length) {
      write(new Splice(length - 1, new byte[1]));
    } else {
      channel.truncate(length);
    }
  }

  void sync() throws IOException {
    channel.force(false);
  }

  @Override
  public void close() throws IOException {
    reader.close();
  }

  private void writeFully(long position, ByteBuffer left) throws IOException {
    while (left.hasRemaining()) {
      long at = position + left.position();
      reader.countAsWrite(at, left.remaining(), () -> channel.write(left, at));
    }
  }
}
