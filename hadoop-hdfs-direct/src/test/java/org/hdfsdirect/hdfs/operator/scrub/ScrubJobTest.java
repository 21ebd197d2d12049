package org.hdfsdirect.hdfs.operator.scrub;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.hdfsdirect.hdfs.datanode.compare.Agreement;
import org.hdfsdirect.hdfs.datanode.damage.Duty;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.sweep.Chore;
import org.hdfsdirect.hdfs.datanode.sweep.SweepResult;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubProgressProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScrubJobTest {
  private final Queue<DaemonThreads.Step> threads = new ArrayDeque<>();
  private final AtomicLong clockNanos = new AtomicLong();
  private final List<Long> swept = new ArrayList<>();
  private final AtomicInteger reports = new AtomicInteger();
  private final Queue<Agreement> comparisons = new ArrayDeque<>();
  private final Chore.Worker worker =
      new Chore.Worker() {
        @Override
        public void add(Duty duty, Chore chore) {
          threads.add(
              () -> {
                boolean more = true;
                while (more) {
                  more = chore.step(nanos -> {});
                }
              });
        }

        @Override
        public long movedNanos() {
          return clockNanos.get();
        }
      };
  private final ScrubJob job =
      new ScrubJob(
          new ScrubJob.Plan(
              "id", 1L << 40, Duration.ofMinutes(1), true, ScrubProgressProto.getDefaultInstance()),
          new ScrubJob.Work() {
            @Override
            public ScrubFinding scrub(ReplicaId replica, SweepPace pace) throws IOException {
              swept.add(replica.blockId());
              pace.after(10);
              if (replica.blockId() == 13) {
                throw new IOException("Input/output error");
              }
              return new ScrubFinding(
                  new SweepResult(replica, SweepResult.Outcome.WHOLE, 100, 2, List.of()),
                  comparisons.isEmpty() ? Agreement.AGREES : comparisons.remove(),
                  false);
            }

            @Override
            public Agreement compare(ReplicaId replica, SweepPace pace) {
              assertThat(comparisons).as("Copies that agree need no second look").isNotEmpty();
              return comparisons.remove();
            }
          },
          new Lanes() {
            @Override
            public void start(String name, Object key, DaemonThreads.Step work) {
              threads.add(work);
            }

            @Override
            public Closeable repeat(Duration pause, DaemonThreads.Step step) {
              throw new AssertionError("A job needs no timer");
            }
          },
          // No second look is waited for.
          () -> clockNanos.addAndGet(comparisons.isEmpty() ? 0 : 1_000_000_000),
          ended -> reports.incrementAndGet());

  @Test
  void eachVolumeGetsOneChoreAndAFailureEndsNothing() {
    job.add("a", worker, replica(13));
    job.add("a", worker, replica(1));
    job.add("b", worker, replica(2));
    assertThat(threads).hasSize(2);
    runThreads();
    assertThat(job.progress().getFinished()).isFalse();

    job.endInput();
    runThreads();

    assertThat(swept).containsExactly(13L, 1L, 2L);
    assertThat(job.progress().getFinished()).isTrue();
    assertThat(job.progress().getBytesDone()).isEqualTo(300);
    assertThat(job.progress().getSectorsMended()).isEqualTo(4);
    assertThat(job.progress().getFirstFailure()).endsWith("Input/output error");
    assertThat(reports).hasValue(1);
  }

  @ParameterizedTest
  @CsvSource({
    "AGREES, 0, 0",
    "UNCOMPARED AGREES, 0, 0",
    "UNCOMPARED NOT_DUE, 0, 0",
    "UNCOMPARED UNCOMPARED, 1, 0",
    "UNCOMPARED DISAGREES, 0, 1",
    "DISAGREES DISAGREES, 0, 1",
    "DISAGREES UNCOMPARED, 0, 1",
    "DISAGREES AGREES, 0, 0"
  })
  void aReplicaCountsOnceWhateverItsTwoLooksFind(String looks, int uncompared, int disagreeing) {
    for (String look : looks.split(" ")) {
      comparisons.add(Agreement.valueOf(look));
    }
    job.add("a", worker, replica(1));
    job.endInput();

    runThreads();

    assertThat(comparisons).isEmpty();
    assertThat(job.progress().getReplicasCorrected()).isZero();
    assertThat(job.progress().getReplicasUncompared()).isEqualTo(uncompared);
    assertThat(job.progress().getReplicasDisagreeing()).isEqualTo(disagreeing);
  }

  @Test
  void stopsWhenTheCommandGoesQuiet() {
    job.add("a", worker, replica(1));
    job.endInput();
    clockNanos.addAndGet(ScrubJob.LEASE.toNanos());
    job.renewLease();
    clockNanos.addAndGet(ScrubJob.LEASE.toNanos());
    assertThat(job.isRunning()).isTrue();

    clockNanos.incrementAndGet();
    runThreads();

    assertThat(swept).isEmpty();
    assertThat(job.progress().getStopped()).isTrue();
    assertThat(reports).hasValue(0);
  }

  @Test
  void progressGivesRateAndTimeLeft() {
    ScrubSummary summary =
        new ScrubSummary(
            1, false, 8000, 3, 400L << 30, 1L << 30, 1, 0, 0, 0, 0, List.of(), 0, 0, 0, 0, 0);

    assertThat(summary.progressLine())
        .isEqualTo("1.0 GiB of 400.0 GiB (0%) at 128.0 MiB/s, 0:53:12 left; 1 sector mended");
  }

  private void runThreads() {
    while (!threads.isEmpty()) {
      assertThatCode(threads.remove()::run).doesNotThrowAnyException();
    }
  }

  private static ReplicaId replica(long blockId) {
    return new ReplicaId("pool", blockId, 1, 100);
  }
}
