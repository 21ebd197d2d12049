package org.hdfsdirect.cluster.deployment;

import java.io.IOException;
import java.time.Duration;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.security.token.delegation.DelegationTokenIdentifier;
import org.apache.hadoop.security.token.delegation.AbstractDelegationTokenSecretManager;

/** Keeps a Router's delegation tokens in memory. Stock's own need ZooKeeper or a database. */
public final class RouterTokens
    extends AbstractDelegationTokenSecretManager<DelegationTokenIdentifier> {
  private static final long DAY_MILLIS = Duration.ofDays(1).toMillis();

  public RouterTokens(Configuration conf) throws IOException {
    super(DAY_MILLIS, DAY_MILLIS, DAY_MILLIS, DAY_MILLIS);
    startThreads();
  }

  @Override
  public DelegationTokenIdentifier createIdentifier() {
    return new DelegationTokenIdentifier();
  }
}
