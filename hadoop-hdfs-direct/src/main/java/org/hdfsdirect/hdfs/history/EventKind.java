package org.hdfsdirect.hdfs.history;

import java.util.Locale;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;

/** What an event tells of. docs/commands.md explains each. */
public enum EventKind {
  HEAL,
  GUESS,
  CUT,
  RESTORE,
  METADATA,
  RESOLVE,
  UNDO,
  REPORT,
  LOSS,
  WOULD_HEAL,
  CLEAR;

  /** As it is stored and shown. */
  public String word() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  public EventProto.Builder event() {
    return EventProto.newBuilder().setKind(word());
  }

  public boolean isOf(EventProto event) {
    return event.getKind().equals(word());
  }
}
