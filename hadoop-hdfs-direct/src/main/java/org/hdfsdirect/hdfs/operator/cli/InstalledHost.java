package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.util.Collections;
import java.util.Set;
import java.util.TreeSet;
import org.hdfsdirect.hdfs.operator.install.InstallTool;

/** The one host of which a command can know that our jar is installed, whatever its daemons run. */
final class InstalledHost {
  /** Its addresses and its name, or none if our jar is not installed here. */
  static final Set<String> NAMES = InstallTool.isInstalledHere() ? ownNames() : Set.of();

  private InstalledHost() {}

  private static Set<String> ownNames() {
    Set<String> names = new TreeSet<>(Set.of("localhost"));
    try {
      for (NetworkInterface each : Collections.list(NetworkInterface.getNetworkInterfaces())) {
        Collections.list(each.getInetAddresses())
            .forEach(address -> names.add(address.getHostAddress()));
      }
      names.add(InetAddress.getLocalHost().getHostName());
      names.add(InetAddress.getLocalHost().getCanonicalHostName());
      return names;
    } catch (IOException nameless) {
      return names;
    }
  }
}
