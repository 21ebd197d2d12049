package org.hdfsdirect.bench;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.io.IOUtils;

/** Files of a known content in one directory of a cluster. */
record DataSet(
    DistributedFileSystem fileSystem, Path directory, ClusterShape shape, SeededContent content) {
  /**
   * One stream a file. A stream keeps to the replica that it began with, as long as that serves.
   */
  record Streams(ClusterShape shape, List<HdfsDataInputStream> byFile) implements Closeable {
    /** Returns the seconds taken to read every file from its start. */
    double readAll(int readers, ReadTally tally) throws IOException {
      return Parallel.time(
          shape.files(),
          readers,
          file -> tally.stream(byFile.get(file), file, 0, shape.fileBytes()));
    }

    @Override
    public void close() {
      byFile.forEach(IOUtils::closeStream);
    }
  }

  /** Returns the seconds taken. */
  double write(int writers) throws IOException {
    fileSystem.mkdirs(directory);
    if (shape.isStriped()) {
      fileSystem.enableErasureCodingPolicy(ClusterShape.ERASURE_POLICY);
      fileSystem.setErasureCodingPolicy(directory, ClusterShape.ERASURE_POLICY);
    }
    short replicas = (short) Math.max(1, shape.replicas());
    return Parallel.time(
        shape.files(),
        writers,
        file -> {
          try (OutputStream output = fileSystem.create(pathOf(file), replicas)) {
            content.write(file, shape.fileBytes(), output);
          }
        });
  }

  HdfsDataInputStream open(int file) throws IOException {
    return (HdfsDataInputStream) fileSystem.open(pathOf(file));
  }

  Streams openAll() throws IOException {
    List<HdfsDataInputStream> streams = new ArrayList<>();
    for (int file = 0; file < shape.files(); file++) {
      streams.add(open(file));
    }
    return new Streams(shape, streams);
  }

  /** Reads all of it, which must succeed, and returns the MB/s. */
  double readWhole(int readers) throws IOException {
    ReadTally tally = newTally();
    try (Streams streams = openAll()) {
      double seconds = streams.readAll(readers, tally);
      return tally.requireFlawless().deliveredMegabytes() / seconds;
    }
  }

  FileChecksum checksum(int file) throws IOException {
    return fileSystem.getFileChecksum(pathOf(file));
  }

  ReadTally newTally() {
    return new ReadTally(content);
  }

  void delete() throws IOException {
    fileSystem.delete(directory, true);
  }

  private Path pathOf(int file) {
    return new Path(directory, Integer.toString(file));
  }
}
