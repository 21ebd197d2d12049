package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.io.Worker;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.Rejection;

/**
 * Keeps merged entries out of the log while some member runs a release that cannot apply them. It
 * opens once all members say in one round that they can, and silence changes nothing after that.
 */
final class MergeGate implements AutoCloseable {
  private static final Duration INTERVAL = Duration.ofSeconds(1);

  /** What a member says of merged entries. */
  enum Answer {
    APPLIES_THEM,
    EARLIER_RELEASE,
    SILENT
  }

  private final ReplicaContext context;
  private final Worker worker;
  private volatile boolean open;

  MergeGate(ReplicaContext context) {
    this.context = context;
    worker = new Worker("kv-merge-gate " + context.id());
  }

  static boolean isOpenAfter(boolean wasOpen, List<Answer> round) {
    return !round.isEmpty()
        && !round.contains(Answer.EARLIER_RELEASE)
        && (wasOpen || !round.contains(Answer.SILENT));
  }

  /** A newcomer replays the end of the log, which may have merged entries already. */
  static void requireUpgraded(ReplicaContext context, Member newcomer) throws IOException {
    Answer answer = ask(context, newcomer);
    if (answer == Answer.EARLIER_RELEASE) {
      throw new IllegalArgumentException(newcomer + " runs an earlier release; upgrade it first");
    }
    if (answer == Answer.SILENT) {
      throw new IOException(newcomer + " does not answer");
    }
  }

  /** Followers ask too, so that a new leader can merge while the old one is down. */
  void start(Supplier<List<Member>> members) {
    worker.start(
        () -> {
          open =
              isOpenAfter(
                  open, members.get().stream().map(member -> ask(context, member)).toList());
          return INTERVAL;
        });
  }

  boolean isOpen() {
    return open;
  }

  @Override
  public void close() {
    worker.close();
  }

  private static Answer ask(ReplicaContext context, Member member) {
    try {
      return member.id().equals(context.id())
              || context
                      .connections()
                      .call(
                          member.address(),
                          KvProtocol.LAST_TAG,
                          KvProtocol.Nothing.INSTANCE,
                          INTERVAL)
                  >= LogCommand.LAST_TAG
          ? Answer.APPLIES_THEM
          : Answer.EARLIER_RELEASE;
    } catch (Rejection e) {
      return e.isOfUnknownCall() ? Answer.EARLIER_RELEASE : Answer.SILENT;
    }
  }
}
