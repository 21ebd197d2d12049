package org.hdfsdirect.cluster.simulator.harm;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.commons.lang3.function.FailableRunnable;
import org.hdfsdirect.cluster.simulator.daemons.ProcessScope;
import org.hdfsdirect.cluster.simulator.disk.ReplicaContent;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk;
import org.hdfsdirect.cluster.simulator.disk.WatchedVolume;
import org.hdfsdirect.cluster.simulator.oracle.Violation;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;

/**
 * Holds each change that the product makes to a replica's files against the true bytes. It looks at
 * the files before and after the call, so a harm counts even if a later write undoes it.
 */
public final class HarmCheck implements Closeable {
  private static final Runnable NOTHING = () -> {};

  private final List<Path> volumes;
  private final Predicate<String> isProduct;
  private final Consumer<String> tally;
  private final List<WatchedVolume> watched = new ArrayList<>();
  private final Map<Integer, Map<Long, BlockTruth>> truthByFile = new ConcurrentHashMap<>();
  private final Map<Place, Listing> listedByStock = new ConcurrentHashMap<>();
  private final Map<Place, BitSet> checksumsWritten = new ConcurrentHashMap<>();
  private final Set<Place> reshaped = ConcurrentHashMap.newKeySet();
  private final List<Violation> found = new ArrayList<>();
  private volatile Exception breakdown;
  private volatile boolean forbidsWrites;

  private record Place(int node, long blockId) {}

  /** What stock would have made of a replica when its DataNode last started. */
  private record Listing(long generationStamp, int lengthBytes) {}

  /**
   * @param volumes by node
   */
  public HarmCheck(List<Path> volumes, Consumer<String> tally) {
    this(volumes, tally, ChangeAuthor::isProduct);
  }

  HarmCheck(List<Path> volumes, Consumer<String> tally, Predicate<String> isProduct) {
    this.volumes = volumes;
    this.tally = tally;
    this.isProduct = isProduct;
    for (Path volume : volumes) {
      int node = watched.size();
      watched.add(
          new WatchedVolume(
              volume,
              blockId -> beforeChange(new Place(node, blockId)),
              this::beforeMetadataChange));
    }
  }

  public void watchMetadataIn(Path directory) {
    watched.add(new WatchedVolume(directory, blockId -> NOTHING, this::beforeMetadataChange));
  }

  /** While they are forbidden, any change of ours to a replica or to stock's metadata is a harm. */
  public void forbidWrites(boolean forbidden) {
    forbidsWrites = forbidden;
  }

  public WatchedVolume volume(int node) {
    return watched.get(node);
  }

  /** Replaces all that is known of a file, by the ids of its blocks. */
  public void know(int file, Map<Long, BlockTruth> blocks) {
    truthByFile.put(file, blocks);
  }

  /** Stock's result comes from the replicas as they are now, before the product touches them. */
  public void beforeStart(int node) throws IOException {
    listedByStock.keySet().removeIf(place -> place.node() == node);
    List<ReplicaOnDisk> replicas = ReplicaOnDisk.allUnder(node, volumes.get(node));
    for (ReplicaOnDisk replica : replicas) {
      BlockTruth truth = truthOf(replica.blockId());
      if (truth != null) {
        ReplicaContent content = ReplicaContent.of(replica.blockId(), replicas);
        listedByStock.put(
            new Place(node, replica.blockId()),
            new Listing(content.generationStamp(), content.lengthOnStock(truth.checksum())));
      }
    }
  }

  /** Whether the product has given this replica another length or stamp. */
  boolean wasReshaped(ReplicaOnDisk replica) {
    return reshaped.contains(new Place(replica.node(), replica.blockId()));
  }

  /** Keeps the first of each rule for each file. */
  synchronized void report(Rule rule, int file, String detail) {
    Violation harm = new Violation(rule, file, detail);
    if (!harm.isAmong(found)) {
      ProcessScope.log("==== harm: " + harm);
      found.add(harm);
    }
  }

  public synchronized List<Violation> harms() throws IOException {
    if (breakdown != null) {
      throw new IOException("the harm check missed a change", breakdown);
    }
    return List.copyOf(found);
  }

  @Override
  public void close() {
    watched.forEach(WatchedVolume::close);
  }

  private void beforeMetadataChange(String file) {
    if (forbidsWrites) {
      tally.accept("changes to metadata while ours were forbidden");
      if (ChangeAuthor.isTheProductItself(isProduct)) {
        report(
            Rule.FORBIDDEN_WRITE,
            Violation.CLUSTER,
            file + " by " + ChangeAuthor.ofThisThread(isProduct).where());
      }
    }
  }

  private Runnable beforeChange(Place place) {
    BlockTruth truth = truthOf(place.blockId());
    ChangeAuthor author = ChangeAuthor.ofThisThread(isProduct);
    if (forbidsWrites && author.party() == ChangeAuthor.Party.PRODUCT) {
      report(
          Rule.FORBIDDEN_WRITE,
          truth == null ? Violation.CLUSTER : truth.file(),
          "blk_" + place.blockId() + " by " + author.where());
    }
    if (truth == null) {
      return NOTHING;
    } else if (author.party() == ChangeAuthor.Party.OTHER) {
      return () -> look(() -> forgetIfGone(place));
    }
    List<ReplicaContent> before = new ArrayList<>();
    look(() -> before.addAll(List.of(read(place, false), read(place, true))));
    return () ->
        look(
            () -> {
              ReplicaChange change = new ReplicaChange(truth, before.get(0), read(place, false));
              if (author.party() == ChangeAuthor.Party.RECOVERY) {
                judgeRecovery(place, change);
              } else {
                judgeLink(
                    place, author, new ReplicaChange(truth, before.get(1), read(place, true)));
                judgeProduct(place, author, change);
              }
            });
  }

  private void judgeProduct(Place place, ChangeAuthor author, ReplicaChange change)
      throws IOException {
    tally.accept("changes by our code that were checked for harm");
    Listing listed = listedByStock.get(place);
    // We put off the cut that stock makes when it starts, and may still make it later.
    int stockCutsAt =
        listed != null && listed.generationStamp() >= change.before().generationStamp()
            ? listed.lengthBytes()
            : Integer.MAX_VALUE;
    int sectorBytes = change.truth().checksum().getBytesPerChecksum();
    String by = " by " + author.where();
    report(
        Rule.DESTROYED_BYTES, place, change, change.destroyedBytes(stockCutsAt), 1, "bytes" + by);
    report(
        Rule.DESTROYED_CHECKSUMS,
        place,
        change,
        change.destroyedChecksums(stockCutsAt),
        sectorBytes,
        "sectors" + by);
    report(
        Rule.FALSE_CHECKSUM, place, change, invented(place, change), sectorBytes, "sectors" + by);
    if (change.reshapes()) {
      reshaped.add(place);
    }
  }

  /** The files that an upgrade keeps are hard links to those in use. */
  private void judgeLink(Place place, ChangeAuthor author, ReplicaChange change)
      throws IOException {
    BitSet destroyed = change.destroyedBytes(Integer.MAX_VALUE);
    report(Rule.DESTROYED_ROLLBACK, place, change, destroyed, 1, "bytes by " + author.where());
  }

  /** Stock leaves out replicas of no length, and closes the block at the shortest of the rest. */
  private void judgeRecovery(Place place, ReplicaChange change) throws IOException {
    tally.accept("changes by recoveries that were checked for harm");
    int floor =
        IntStream.range(0, volumes.size())
            .mapToObj(node -> listedByStock.get(new Place(node, place.blockId())))
            .filter(listed -> listed != null && listed.lengthBytes() > 0)
            .mapToInt(Listing::lengthBytes)
            .min()
            .orElse(Integer.MAX_VALUE);
    report(Rule.CUT_BELOW_STOCK, place, change, change.destroyedBytes(floor), 1, "bytes");
  }

  /**
   * A checksum that a peer stores was copied and not made, as stock's own copy of that peer would
   * have it. One that this replica had all along was not made by us either.
   */
  private BitSet invented(Place place, ReplicaChange change) throws IOException {
    BitSet written = checksumsWritten.computeIfAbsent(place, first -> new BitSet());
    written.or(change.changedChecksums());
    BitSet invented = change.newlyForgedSectors();
    invented.and(written);
    for (int node = 0; node < volumes.size() && !invented.isEmpty(); node++) {
      if (node != place.node()) {
        ReplicaContent peer = read(new Place(node, place.blockId()), false);
        for (int sector : invented.stream().toArray()) {
          invented.set(sector, !peer.checksumOf(sector).equals(change.after().checksumOf(sector)));
        }
      }
    }
    return invented;
  }

  private void report(
      Rule rule, Place place, ReplicaChange change, BitSet harmed, int unitBytes, String what)
      throws IOException {
    if (harmed.isEmpty()) {
      return;
    }
    int sectorBytes = change.truth().checksum().getBytesPerChecksum();
    if (rule != Rule.CUT_BELOW_STOCK
        && change.after().data().length >= change.before().data().length) {
      for (int guessed : RecordedGuesses.offsetsIn(volumes.get(place.node()), place.blockId())) {
        harmed.clear(guessed / unitBytes, (guessed + sectorBytes) / unitBytes);
      }
    }
    if (!harmed.isEmpty()) {
      report(
          rule,
          change.truth().file(),
          "on DataNode %d, from offset %d of blk_%d, %d %s"
              .formatted(
                  place.node(),
                  harmed.nextSetBit(0) * unitBytes,
                  place.blockId(),
                  harmed.cardinality(),
                  what));
    }
  }

  /** A later copy on the same node is another replica. */
  private void forgetIfGone(Place place) throws IOException {
    if ((reshaped.contains(place) || checksumsWritten.containsKey(place))
        && ReplicaOnDisk.allUnder(place.node(), volumes.get(place.node())).stream()
            .noneMatch(replica -> replica.blockId() == place.blockId())) {
      reshaped.remove(place);
      checksumsWritten.remove(place);
    }
  }

  private ReplicaContent read(Place place, boolean previous) throws IOException {
    return ReplicaContent.of(
        place.blockId(), ReplicaOnDisk.allUnder(place.node(), volumes.get(place.node()), previous));
  }

  private BlockTruth truthOf(long blockId) {
    return truthByFile.values().stream()
        .map(blocks -> blocks.get(blockId))
        .filter(Objects::nonNull)
        .findAny()
        .orElse(null);
  }

  /** A failure here must fail the play, and not the daemon's call. */
  private void look(FailableRunnable<IOException> look) {
    try {
      look.run();
    } catch (IOException | RuntimeException failure) {
      breakdown = failure;
    }
  }
}
