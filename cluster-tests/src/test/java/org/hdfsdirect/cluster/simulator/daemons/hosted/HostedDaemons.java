package org.hdfsdirect.cluster.simulator.daemons.hosted;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.lang.reflect.Constructor;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.server.balancer.Balancer;
import org.apache.hadoop.hdfs.server.balancer.NameNodeConnector;
import org.apache.hadoop.hdfs.server.namenode.EditLogFileOutputStream;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.util.ExitUtil;
import org.hdfsdirect.cluster.simulator.daemons.CommandResult;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons.RunningDataNode;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons.RunningNameNode;

/** The far side of {@link JarDaemons}, which is loaded once for each jar. */
public final class HostedDaemons implements JarDaemons {
  private final Configuration defaults = new HdfsConfiguration(false);

  public HostedDaemons() throws IllegalAccessException {
    // Read here once, as each daemon would parse them several times over.
    new HdfsConfiguration().forEach(setting -> defaults.set(setting.getKey(), setting.getValue()));
    ((List<?>) FieldUtils.readStaticField(Configuration.class, "defaultResources", true)).clear();
    PlayLogAppender.install();
    ExitUtil.disableSystemExit();
    DefaultMetricsSystem.setInstance(new UnpublishedMetrics());
    DefaultMetricsSystem.setMiniClusterMode(true);
    EditLogFileOutputStream.setShouldSkipFsyncForTesting(true);
    NameNodeConnector.setWrite2IdFile(false);
    defaults.set("dfs.block.replicator.classname", OrderedPlacement.class.getName());
    defaults.set("dfs.block.placement.ec.classname", OrderedPlacement.class.getName());
  }

  @Override
  public void format(Map<String, String> settings) throws IOException {
    NameNode.format(configure(settings));
  }

  @Override
  public void rollBack(Map<String, String> settings) throws IOException {
    NameNode.doRollback(configure(settings), false);
    // It prints a warning and leaves the line open.
    System.err.println();
  }

  @Override
  public RunningNameNode startNameNode(Map<String, String> settings) throws IOException {
    return new HostedNameNode(configure(settings));
  }

  @Override
  public RunningDataNode startDataNode(Map<String, String> settings) throws IOException {
    return new HostedDataNode(configure(settings));
  }

  @Override
  public long balance(Map<String, String> settings) throws IOException {
    Configuration conf = configure(settings);
    try (NameNodeConnector nameNode =
        new NameNodeConnector(
            "Balancer",
            FileSystem.getDefaultUri(conf),
            new org.apache.hadoop.fs.Path("/balancer"),
            null,
            conf,
            1)) {
      // Its public ways in sleep between rounds, and end the process.
      Constructor<Balancer> create =
          Balancer.class.getDeclaredConstructor(
              NameNodeConnector.class, parameters().getClass(), Configuration.class);
      create.setAccessible(true);
      Balancer balancer = create.newInstance(nameNode, parameters(), conf);
      MethodUtils.invokeMethod(balancer, true, "runOneIteration");
      return ((AtomicLong) MethodUtils.invokeMethod(nameNode, true, "getBytesMoved")).get();
    } catch (ReflectiveOperationException failure) {
      throw new IOException("cannot run the balancer", failure);
    }
  }

  /** By name, since this class is also loaded beside stock's jar. */
  @Override
  public CommandResult direct(Map<String, String> settings, List<String> words) throws IOException {
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    PrintStream out = new PrintStream(printed, true, StandardCharsets.UTF_8);
    ByteArrayOutputStream complained = new ByteArrayOutputStream();
    PrintStream err = new PrintStream(complained, true, StandardCharsets.UTF_8);
    try {
      Class<?> type = Class.forName("org.hdfsdirect.hdfs.operator.cli.AdminTool");
      Object tool = type.getConstructor(PrintStream.class, PrintStream.class).newInstance(out, err);
      Object exitCode =
          type.getMethod("launch", Configuration.class, String[].class)
              .invoke(tool, configure(settings), words.toArray(String[]::new));
      return new CommandResult(
          (int) exitCode,
          printed.toString(StandardCharsets.UTF_8),
          complained.toString(StandardCharsets.UTF_8));
    } catch (ReflectiveOperationException failure) {
      throw new IOException("cannot run " + words, failure);
    }
  }

  private static Object parameters() throws ReflectiveOperationException {
    Class<?> type = Class.forName(Balancer.class.getName() + "Parameters");
    return FieldUtils.readStaticField(type, "DEFAULT", true);
  }

  private Configuration configure(Map<String, String> settings) {
    Configuration conf = new HdfsConfiguration(defaults);
    settings.forEach(conf::set);
    return conf;
  }
}
