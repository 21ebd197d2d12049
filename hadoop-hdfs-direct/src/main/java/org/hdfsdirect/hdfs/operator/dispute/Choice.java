package org.hdfsdirect.hdfs.operator.dispute;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DisputedRangeProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ResolveRequestProto;
import org.jspecify.annotations.Nullable;

/** Which version the operator keeps. It turns one block's disputes into orders, and does no I/O. */
public final class Choice {
  private static final String MAJORITY = "majority";

  private final @Nullable String keep;
  private final List<String> distrust;

  private Choice(@Nullable String keep, List<String> distrust) {
    this.keep = keep;
    this.distrust = distrust;
  }

  /** The version on a DataNode, or that of the majority. */
  public static Choice keep(String nodeOrMajority) {
    return new Choice(nodeOrMajority, List.of());
  }

  /** Internal blocks, each named by its index or its DataNode. */
  public static Choice distrust(List<String> blocks) {
    return new Choice(null, blocks);
  }

  /**
   * Returns an order for each holder that is to change.
   *
   * @throws IOException if the choice does not settle this block
   */
  Map<Holder, ResolveRequestProto.Builder> ordersFor(InspectedBlock block) throws IOException {
    boolean striped = block.located().isStriped();
    if (MAJORITY.equals(keep)) {
      return striped ? decoding(block, misfitsOf(block)) : byMajority(block);
    } else if (striped != (keep == null)) {
      throw new IOException(
          striped
              ? "each DataNode holds another part of an erasure-coded group; use --distrust"
              : "it is not erasure-coded; use --keep");
    } else if (keep != null) {
      return copying(block, named(block, keep));
    }
    Set<Integer> indexes = new TreeSet<>();
    for (String word : distrust) {
      indexes.add(named(block, word).index());
    }
    return decoding(block, indexes);
  }

  private static Holder named(InspectedBlock block, String word) throws IOException {
    List<Holder> named =
        block.holders().stream()
            .filter(
                holder ->
                    holder.answersTo(word)
                        || (block.located().isStriped()
                            && word.equals(Integer.toString(holder.index()))))
            .toList();
    if (named.size() != 1) {
      throw new IOException(
          "'%s' names %s of its holders, which are %s"
              .formatted(
                  word,
                  named.isEmpty() ? "none" : "several",
                  block.holders().stream()
                      .map(Holder::name)
                      .sorted()
                      .collect(Collectors.joining(", "))));
    }
    return named.get(0);
  }

  private static Map<Holder, ResolveRequestProto.Builder> copying(
      InspectedBlock block, Holder source) {
    Map<Holder, ResolveRequestProto.Builder> orders = new LinkedHashMap<>();
    for (Holder holder : block.holders()) {
      boolean agrees =
          !block.found().getRangesLeftOut()
              && block.found().getRangesList().stream()
                  .allMatch(
                      range ->
                          range.getVersionsList().stream()
                              .anyMatch(
                                  version ->
                                      version
                                          .getDatanodeUuidsList()
                                          .containsAll(List.of(holder.uuid(), source.uuid()))));
      if (!agrees && !holder.equals(source)) {
        addSource(orders, holder, new FileSpan(0, Long.MAX_VALUE), source.uuid());
      }
    }
    return orders;
  }

  private static Map<Holder, ResolveRequestProto.Builder> byMajority(InspectedBlock block)
      throws IOException {
    Map<Holder, ResolveRequestProto.Builder> orders = new LinkedHashMap<>();
    for (DisputedRangeProto range : block.found().getRangesList()) {
      FileSpan span = new FileSpan(range.getStart(), range.getEnd());
      List<String> majority =
          range.getVersionsList().stream()
              .filter(
                  version ->
                      2 * version.getDatanodeUuidsCount() > block.holders().size()
                          && !version.getZeros())
              .findFirst()
              .orElseThrow(
                  () ->
                      new IOException(
                          "no version of its bytes "
                              + span
                              + " has a majority, zeros aside; name a DataNode with --keep"))
              .getDatanodeUuidsList();
      range.getVersionsList().stream()
          .flatMap(version -> version.getDatanodeUuidsList().stream())
          .filter(uuid -> !majority.contains(uuid))
          .flatMap(uuid -> block.holder(uuid).stream())
          .forEach(holder -> addSource(orders, holder, span, majority.get(0)));
    }
    return orders;
  }

  private static void addSource(
      Map<Holder, ResolveRequestProto.Builder> orders, Holder target, FileSpan span, String uuid) {
    orders
        .computeIfAbsent(target, any -> ResolveRequestProto.newBuilder())
        .addSourcesBuilder()
        .setStart(span.start())
        .setEnd(span.end())
        .setDatanodeUuid(uuid);
  }

  /** Zeros among the others are the sign of a wrong parity, from which one of them was rebuilt. */
  private static Set<Integer> misfitsOf(InspectedBlock block) throws IOException {
    Set<Integer> misfits = new TreeSet<>();
    for (DisputedRangeProto range : block.found().getRangesList()) {
      boolean restsOnZeros =
          range.getVersionsList().stream()
              .anyMatch(
                  version ->
                      version.getZeros()
                          && !version.getDatanodeUuidsList().contains(range.getMisfitUuid()));
      misfits.add(
          block
              .holder(range.getMisfitUuid())
              .filter(any -> !restsOnZeros)
              .orElseThrow(
                  () ->
                      new IOException(
                          "no majority of its blocks fits in %s, zeros aside; name blocks with --distrust"
                              .formatted(new FileSpan(range.getStart(), range.getEnd()))))
              .index());
    }
    return misfits;
  }

  private static Map<Holder, ResolveRequestProto.Builder> decoding(
      InspectedBlock block, Set<Integer> indexes) {
    Map<Holder, ResolveRequestProto.Builder> orders = new LinkedHashMap<>();
    for (Holder holder : block.holders()) {
      if (indexes.contains(holder.index())) {
        orders.put(holder, ResolveRequestProto.newBuilder().addAllDistrustedIndexes(indexes));
      }
    }
    return orders;
  }
}
