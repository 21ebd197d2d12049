package org.hdfsdirect.bench;

import com.sun.management.ThreadMXBean;
import com.sun.tools.attach.AttachNotSupportedException;
import com.sun.tools.attach.VirtualMachine;
import java.io.Closeable;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.management.JMException;
import javax.management.MBeanServerConnection;
import javax.management.ObjectName;
import javax.management.remote.JMXConnector;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.LocalCluster;

/** Counts what the JVMs of a cluster's DataNodes have allocated and compiled. */
final class DaemonInsides implements Closeable {
  /** A line of the JVM's list: the compilation's number, the top tier, "in use", and the method. */
  private static final Pattern OPTIMIZED = Pattern.compile("(?m)^(\\d+) 4 0 ([^(\\s]+)\\(");

  private final List<JMXConnector> connectors = new ArrayList<>();

  @SuppressWarnings("BanJNDI") // The address comes from a JVM that the benchmark started.
  DaemonInsides(LocalCluster cluster) throws IOException {
    try {
      for (Daemon dataNode : cluster.dataNodes()) {
        VirtualMachine jvm =
            VirtualMachine.attach(Long.toString(dataNode.process().orElseThrow().pid()));
        try {
          connectors.add(
              JMXConnectorFactory.connect(new JMXServiceURL(jvm.startLocalManagementAgent())));
        } finally {
          jvm.detach();
        }
      }
    } catch (AttachNotSupportedException | IOException failure) {
      close();
      throw new IOException("cannot look into a DataNode's JVM: " + failure, failure);
    }
  }

  /** The heap that each live thread which serves a client has allocated so far. */
  Map<String, Long> bytesByReader() throws IOException {
    Map<String, Long> bytes = new HashMap<>();
    for (int node = 0; node < connectors.size(); node++) {
      ThreadMXBean threads =
          ManagementFactory.newPlatformMXBeanProxy(
              serverOf(node), ManagementFactory.THREAD_MXBEAN_NAME, ThreadMXBean.class);
      long[] ids = threads.getAllThreadIds();
      long[] allocated = threads.getThreadAllocatedBytes(ids);
      ThreadInfo[] infos = threads.getThreadInfo(ids);
      for (int at = 0; at < ids.length; at++) {
        if (infos[at] != null
            && infos[at].getThreadName().startsWith("DataXceiver for client DFSClient")) {
          bytes.put(node + "/" + ids[at], allocated[at]);
        }
      }
    }
    return bytes;
  }

  /** The methods that run as the optimizing compiler made them, by DataNode and compilation. */
  Map<String, String> optimizedMethods() throws IOException {
    Map<String, String> methods = new HashMap<>();
    for (int node = 0; node < connectors.size(); node++) {
      try {
        Object list =
            serverOf(node)
                .invoke(
                    new ObjectName("com.sun.management:type=DiagnosticCommand"),
                    "compilerCodelist",
                    null,
                    null);
        for (Matcher line = OPTIMIZED.matcher(list.toString()); line.find(); ) {
          methods.put(node + "/" + line.group(1), line.group(2));
        }
      } catch (JMException failure) {
        throw new IOException("cannot list a DataNode's compiled code: " + failure, failure);
      }
    }
    return methods;
  }

  @Override
  public void close() {
    connectors.forEach(IOUtils::closeStream);
  }

  private MBeanServerConnection serverOf(int node) throws IOException {
    return connectors.get(node).getMBeanServerConnection();
  }
}
