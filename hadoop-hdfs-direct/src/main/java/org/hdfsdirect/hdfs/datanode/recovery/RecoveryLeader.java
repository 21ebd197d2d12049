package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.ReplicaState;
import org.apache.hadoop.hdfs.server.protocol.BlockRecoveryCommand.RecoveringBlock;
import org.apache.hadoop.hdfs.server.protocol.ReplicaRecoveryInfo;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What the DataNode that leads a recovery does between hearing the holders and telling them. It
 * hands stock's rule the replicas as they will be, and each of ours catches up when it is told.
 */
public final class RecoveryLeader {
  private static final Logger LOG = LoggerFactory.getLogger(RecoveryLeader.class);

  private final TailRecovery tails;

  /** One DataNode's answer, or what is to count as its answer. */
  public record Answer(DatanodeID node, ReplicaRecoveryInfo info) {}

  RecoveryLeader(TailRecovery tails) {
    this.tails = tails;
  }

  /**
   * Returns the answers for stock to go by.
   *
   * @param answers of all who have a replica
   * @param failures how many did not answer
   */
  public List<Answer> decide(RecoveringBlock recovering, List<Answer> answers, int failures)
      throws IOException {
    ReplicaId recorded =
        ReplicaId.of(recovering.getBlock().getBlockPoolId(), recovering.getBlock().getLocalBlock());
    if (answers.isEmpty() && failures > 0 && recorded.lengthBytes() > 0) {
      throw new IOException(
          "The only holders of " + recorded + " did not answer; it must not be deleted");
    }
    List<Answer> current =
        answers.stream()
            .filter(answer -> answer.info.getGenerationStamp() >= recorded.generationStamp())
            .filter(
                answer ->
                    answer.info.getOriginalReplicaState().getValue() <= ReplicaState.RWR.getValue())
            .toList();
    List<Answer> asOnStock =
        current.stream().filter(answer -> answer.info.getNumBytes() > 0).toList();
    if (recovering.getNewBlock() != null) {
      return forTruncate(recorded, asOnStock);
    }
    try {
      return byRule(recorded, current).orElse(asOnStock);
    } catch (IOException | RuntimeException failure) {
      LOG.warn("Cannot find the end of {}; going on as stock does", recorded, failure);
      return asOnStock;
    }
  }

  /** A replica of the wrong length, kept to be mended, must not hold up a truncate. */
  private static List<Answer> forTruncate(ReplicaId recorded, List<Answer> answers) {
    Predicate<Answer> hasRightLength =
        answer -> answer.info.getNumBytes() == recorded.lengthBytes();
    return answers.stream().noneMatch(hasRightLength)
        ? answers
        : answers.stream()
            .filter(
                hasRightLength.or(
                    answer -> answer.info.getGenerationStamp() > recorded.generationStamp()))
            .toList();
  }

  private Optional<List<Answer>> byRule(ReplicaId recorded, List<Answer> answers)
      throws IOException {
    if (ruleFor(recorded, answers, List.of()).isSettled()) {
      return Optional.empty();
    }
    List<TailSource> sources = tails.survey(answers.stream().map(Answer::node).toList(), recorded);
    BlockEnd end = tails.endOf(recorded, sources).orElse(null);
    if (end == null) {
      return Optional.empty();
    }
    RecoveryRule.Plan plan = ruleFor(recorded, answers, sources).plan(end).orElse(null);
    if (plan == null) {
      return Optional.empty();
    }
    LOG.info(
        "{} is closed at {} bytes. Its replicas have {}, and noted syncs at {}",
        recorded,
        plan.lengthBytes(),
        answers.stream().map(answer -> answer.info.getNumBytes()).toList(),
        end.syncs());
    List<Answer> planned = new ArrayList<>();
    for (int index = 0; index < answers.size(); index++) {
      Answer answer = answers.get(index);
      long length = plan.lengths().get(index);
      if (length > 0) {
        // In one state, stock lets them all take part.
        planned.add(
            new Answer(
                answer.node,
                new ReplicaRecoveryInfo(
                    recorded.blockId(),
                    length,
                    answer.info.getGenerationStamp(),
                    ReplicaState.RWR)));
      }
    }
    return Optional.of(planned);
  }

  private static RecoveryRule ruleFor(
      ReplicaId recorded, List<Answer> answers, List<TailSource> sources) {
    List<RecoveryHolder> holders = new ArrayList<>();
    for (Answer answer : answers) {
      Optional<TailSource> source =
          sources.stream().filter(each -> each.node().equals(answer.node)).findFirst();
      holders.add(
          new RecoveryHolder(
              answer.info.getOriginalReplicaState(),
              answer.info.getGenerationStamp(),
              answer.info.getNumBytes(),
              source.filter(TailSource::catchesUp).isPresent(),
              source.map(TailSource::endsCleanly).orElse(true)));
    }
    return new RecoveryRule(recorded, holders);
  }
}
