package org.hdfsdirect.cluster.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.hdfsdirect.faults.cluster.Installation;

/**
 * A Hadoop installation, laid out from Maven's artifacts.
 *
 * @param home what an operator names, and where {@code libexec} is
 * @param hdfs the directory of the server jar
 * @param lib what it was made from: {@code stock}, {@code hadoop} and {@code web}
 */
record HadoopHome(Path home, Path hdfs, Path common, Path lib) {
  /** Does with a subcommand what Hadoop's bin/hdfs does, which is in no Maven artifact. */
  private static final String HDFS_SCRIPT =
      """
      HADOOP_SHELL_EXECNAME=hdfs
      hadoop_add_subcommand() { listed=$1; }
      conf=$HADOOP_HOME/etc/hadoop
      for file in "$conf"/hadoop-env.sh {"$HADOOP_HOME"/libexec,"$conf"}/shellprofile.d/*.sh; do
        [[ ! -f $file ]] || . "$file"
      done
      [[ $listed == "$1" ]] && "hdfs_subcommand_$1" && shift || exit 64
      exec "$JAVA_HOME/bin/java" $DIRECT_OPTS -cp "$conf:$COMMON/*:$HDFS/*" "$HADOOP_CLASSNAME" "$@"
      """;

  static final int NO_SUCH_SUBCOMMAND = 64;

  static HadoopHome asApache(Path home, Path lib) throws IOException {
    return new HadoopHome(
            home, home.resolve("share/hadoop/hdfs"), home.resolve("share/hadoop/common"), lib)
        .layOut();
  }

  static HadoopHome asBigtop(Path root, Path lib) throws IOException {
    Path home = root.resolve("usr/lib/hadoop");
    HadoopHome hadoop =
        new HadoopHome(home, home.resolveSibling("hadoop-hdfs"), home.resolve("lib"), lib).layOut();
    Files.createSymbolicLink(
        hadoop.hdfs.resolve("hadoop-hdfs.jar"), hadoop.stockJar().getFileName());
    return hadoop;
  }

  Path conf() {
    return home.resolve("etc/hadoop");
  }

  /** As Apache released it. */
  Path stockJar() throws IOException {
    try (Stream<Path> jars = Files.list(lib.resolve("stock"))) {
      return jars.findAny().orElseThrow();
    }
  }

  Path jar() throws IOException {
    return hdfs.resolve(stockJar().getFileName());
  }

  HadoopHome runningOn(Path javaHome) throws IOException {
    Files.writeString(conf().resolve("hadoop-env.sh"), "export JAVA_HOME='" + javaHome + "'\n");
    return this;
  }

  /** A view through which a local cluster runs whichever jar is installed here. */
  Installation asInstallation() throws IOException {
    Path view = Files.createDirectories(home.resolveSibling(home.getFileName() + " view/lib"));
    Files.createSymbolicLink(view.resolve("direct"), hdfs);
    Files.createSymbolicLink(view.resolve("hadoop"), common);
    Files.createSymbolicLink(view.resolve("web"), lib.resolve("web"));
    return new Installation(view.getParent());
  }

  Program hdfs(Object... arguments) throws IOException, InterruptedException {
    return Program.run(
        home.getParent(),
        Map.of(
            "HADOOP_HOME", home.toString(), "COMMON", common.toString(), "HDFS", hdfs.toString()),
        Stream.concat(Stream.of("bash", "-c", HDFS_SCRIPT, "hdfs"), Stream.of(arguments))
            .toArray());
  }

  private HadoopHome layOut() throws IOException {
    for (Path directory : List.of(hdfs, common, conf(), home.resolve("libexec/shellprofile.d"))) {
      Files.createDirectories(directory);
    }
    Files.copy(stockJar(), jar());
    try (Stream<Path> jars = Files.list(lib.resolve("hadoop"))) {
      for (Path library : jars.toList()) {
        Files.createSymbolicLink(common.resolve(library.getFileName()), library);
      }
    }
    return this;
  }
}
