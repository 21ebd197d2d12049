package org.hdfsdirect.cluster.runbooks;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.SafeModeAction;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.qjournal.MiniJournalCluster;
import org.hdfsdirect.cluster.editlog.Namespace;

/** A NameNode that logs to its name directory and to one JournalNode, both under one directory. */
record OneJournalCluster(MiniJournalCluster journals, MiniDFSCluster cluster) implements Closeable {
  static final String NAME = "name/current";
  static final String JOURNAL = "journalnode-0/ns/current";

  static OneJournalCluster start(Path base, boolean format) throws IOException {
    Configuration conf = Runbook.settings();
    MiniJournalCluster journals =
        new MiniJournalCluster.Builder(conf)
            .baseDir(base.toString())
            .numJournalNodes(1)
            .format(format)
            .build();
    String name = base.resolve("name").toUri().toString();
    conf.set("dfs.namenode.name.dir", name);
    conf.set("dfs.namenode.edits.dir", journals.getQuorumJournalURI("ns") + "," + name);
    conf.set("dfs.namenode.edits.dir.required", journals.getQuorumJournalURI("ns").toString());
    conf.set(MiniDFSCluster.HDFS_MINIDFS_BASEDIR, base.resolve("mini").toString());
    try {
      return new OneJournalCluster(
          journals,
          new MiniDFSCluster.Builder(conf)
              .numDataNodes(0)
              .manageNameDfsDirs(false)
              .format(format)
              .build());
    } catch (IOException | RuntimeException failure) {
      journals.shutdown();
      throw failure;
    }
  }

  /** Makes 10 directories, saves an image, makes 10 more in the open segment 13, and crashes. */
  static void liveAndCrash(Path base) throws IOException {
    try (OneJournalCluster daemons = start(base, true)) {
      DistributedFileSystem files = daemons.cluster.getFileSystem();
      Namespace.create(files, 0, 10);
      files.setSafeMode(SafeModeAction.ENTER);
      files.saveNamespace();
      files.setSafeMode(SafeModeAction.LEAVE);
      Namespace.create(files, 10, 20);
      Runbook.crash(daemons.cluster, 0);
    }
  }

  @Override
  public void close() throws IOException {
    cluster.shutdown();
    journals.shutdown();
  }
}
