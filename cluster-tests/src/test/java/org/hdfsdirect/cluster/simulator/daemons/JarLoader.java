package org.hdfsdirect.cluster.simulator.daemons;

import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import net.bytebuddy.dynamic.ClassFileLocator;
import org.hdfsdirect.cluster.simulator.disk.WatchedVolume;
import org.hdfsdirect.faults.cluster.Installation;
import org.hdfsdirect.faults.cluster.Jar;

/** All of Hadoop with one of the two HDFS jars, and the classes of {@code hosted} on top. */
public final class JarLoader extends URLClassLoader {
  private static final String SHARED = JarLoader.class.getPackageName() + ".";
  private static final String HOSTED = SHARED + "hosted.";
  private static final ClassLoader OUTSIDE = JarLoader.class.getClassLoader();

  static {
    registerAsParallelCapable();
  }

  private JarLoader(Jar jar, URL[] classPath) {
    super(jar.label(), classPath, getPlatformClassLoader());
  }

  public static JarDaemons load(Installation installation, Jar jar) throws IOException {
    List<URL> classPath = new ArrayList<>();
    for (String directory : List.of(jar.label(), "hadoop")) {
      try (Stream<Path> files = Files.list(installation.home().resolve("lib").resolve(directory))) {
        for (Path file : files.sorted().toList()) {
          classPath.add(file.toUri().toURL());
        }
      }
    }
    JarLoader loader = new JarLoader(jar, classPath.toArray(URL[]::new));
    try {
      Object daemons =
          loader.inside(
              () -> loader.loadClass(HOSTED + "HostedDaemons").getConstructor().newInstance());
      return (JarDaemons) loader.entrance(JarDaemons.class, daemons);
    } catch (Exception failure) {
      throw new IOException("cannot load the " + jar.label() + " jar", failure);
    }
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    try {
      if (name.startsWith(HOSTED)) {
        return define(name, ClassFileLocator.ForClassLoader.of(OUTSIDE).locate(name).resolve());
      } else if (name.startsWith(SHARED) || name.equals(WatchedVolume.class.getName())) {
        return OUTSIDE.loadClass(name);
      } else if (HadoopRewrites.appliesTo(name)) {
        return define(name, HadoopRewrites.rewrite(name, this));
      } else if (CutRewrite.mayApplyTo(name)) {
        ClassFileLocator.Resolution file = ClassFileLocator.ForClassLoader.of(this).locate(name);
        Optional<byte[]> rewritten =
            file.isResolved() ? CutRewrite.rewrite(file.resolve()) : Optional.empty();
        if (rewritten.isPresent()) {
          return define(name, rewritten.get());
        }
      }
    } catch (IOException unreadable) {
      throw new ClassNotFoundException(name, unreadable);
    }
    return super.findClass(name);
  }

  private Class<?> define(String name, byte[] bytes) {
    return defineClass(name, bytes, 0, bytes.length);
  }

  /**
   * Hadoop finds classes and settings through the context loader, so each call has to set it. A
   * call to a daemon also runs in that daemon's scope.
   */
  private Object entrance(Class<?> type, Object target) {
    ProcessScope home = ProcessScope.current();
    return Proxy.newProxyInstance(
        OUTSIDE,
        new Class<?>[] {type},
        (proxy, method, arguments) -> {
          ProcessScope scope = type == JarDaemons.class ? ProcessScope.current() : home;
          try {
            Object result = scope.run(() -> inside(() -> method.invoke(target, arguments)));
            Class<?> returned = method.getReturnType();
            return returned.getEnclosingClass() == JarDaemons.class
                ? entrance(returned, result)
                : result;
          } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
          }
        });
  }

  private Object inside(Callable<Object> call) throws Exception {
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    thread.setContextClassLoader(this);
    try {
      return call.call();
    } finally {
      thread.setContextClassLoader(before);
    }
  }
}
