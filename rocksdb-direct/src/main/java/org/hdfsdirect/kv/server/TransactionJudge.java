package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.ConditionalWrite;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.Observation;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.data.RangePage;
import org.hdfsdirect.kv.store.FencedException;
import org.hdfsdirect.kv.store.Store;

/** Decides a conditional write from the leader's store, while no other write is under way. */
record TransactionJudge(Store store, Predicate<Bytes> isBeyondRepair) {
  boolean accepts(ConditionalWrite request) throws IOException {
    long lastSequence = store.lastSequence(request.write().session());
    if (lastSequence >= request.write().sequence()) {
      return lastSequence == request.write().sequence();
    }
    for (Observation read : request.reads()) {
      if (!stillHolds(read)) {
        return false;
      }
    }
    return true;
  }

  private boolean stillHolds(Observation read) throws IOException {
    List<Pair> pairs = new ArrayList<>();
    long sizeBytes = 0;
    Bytes end = read.range().end();
    for (Bytes from = read.range().start(); from.isBefore(end); ) {
      RangePage page = pageOf(new KeyRange(from, end));
      sizeBytes += page.pairs().stream().mapToLong(Pair::encodedBytes).sum();
      if (sizeBytes > read.sizeBytes()) {
        return false;
      }
      pairs.addAll(page.pairs());
      from = page.range().end();
    }
    return Observation.of(new RangePage(read.range(), pairs)).equals(read);
  }

  /** Damage never decides: the client tries again until the patch has come. */
  private RangePage pageOf(KeyRange range) throws IOException {
    try {
      return store.read(range, Limits.PAGE_PAIRS);
    } catch (FencedException e) {
      if (isBeyondRepair.test(range.start())) {
        throw new IllegalArgumentException(e.getMessage() + " on every replica", e);
      }
      throw e;
    }
  }
}
