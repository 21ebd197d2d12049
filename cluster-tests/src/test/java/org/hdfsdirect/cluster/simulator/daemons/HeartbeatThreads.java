package org.hdfsdirect.cluster.simulator.daemons;

import com.google.common.util.concurrent.Uninterruptibles;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.commons.lang3.reflect.MethodUtils;

/**
 * The threads by which a DataNode talks to its NameNodes. Stock's shutdown can return before they
 * end, and they then write the list of replicas under the hands of a test that thinks the disk its
 * own.
 */
public record HeartbeatThreads(List<Thread> threads) {
  /** Call while it runs. It is an Object because it may come from another class loader. */
  public static HeartbeatThreads of(Object dataNode) {
    List<Thread> threads = new ArrayList<>();
    try {
      for (Object pool : (List<?>) MethodUtils.invokeMethod(dataNode, true, "getAllBpOs")) {
        for (Object actor : (List<?>) MethodUtils.invokeMethod(pool, true, "getBPServiceActors")) {
          threads.add((Thread) FieldUtils.readField(actor, "bpThread", true));
        }
      }
    } catch (ReflectiveOperationException failure) {
      throw new IllegalStateException("cannot reach the heartbeat threads", failure);
    }
    return new HeartbeatThreads(threads);
  }

  public void awaitEnd() {
    threads.forEach(Uninterruptibles::joinUninterruptibly);
  }
}
