package org.hdfsdirect.hdfs.operator.dispute;

import org.apache.commons.codec.binary.Hex;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.hdfsdirect.hdfs.proto.ScrubProtos.DisputedRangeProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.VersionProto;
import org.jspecify.annotations.Nullable;

/** Puts a disputed block into the operator's terms. All versions pass their checksums. */
record Evidence(InspectedBlock block, @Nullable ErasureCodingPolicy policy) {

  InspectionReport.DisputedBlock describe() {
    return new InspectionReport.DisputedBlock(
        block.name(),
        policy == null ? null : policy.getName(),
        block.found().getRangesList().stream().map(this::describe).toList(),
        block.found().getRangesLeftOut());
  }

  private InspectionReport.Range describe(DisputedRangeProto range) {
    return new InspectionReport.Range(
        inFile(range),
        new FileSpan(range.getStart(), range.getEnd()),
        range.getVersionsList().stream().map(version -> describe(range, version)).toList());
  }

  private InspectionReport.Version describe(DisputedRangeProto range, VersionProto version) {
    String first = version.getDatanodeUuids(0);
    String support;
    if (policy == null) {
      support =
          "on %d of %d replicas".formatted(version.getDatanodeUuidsCount(), block.holders().size());
    } else if (!range.hasMisfitUuid()) {
      support = "no one block explains the mismatch";
    } else {
      support =
          range.getMisfitUuid().equals(first) ? "the others fit without it" : "fits all but one";
    }
    if (version.getDatanodeUuidsList().stream()
        .anyMatch(block.found().getMatchingUuidsList()::contains)) {
      support += "; matches a fingerprint";
    } else if (block.found().getFailingUuidsList().containsAll(version.getDatanodeUuidsList())) {
      support += "; fails its fingerprint";
    }
    return new InspectionReport.Version(
        version.getDatanodeUuidsList().stream().map(block::nameOf).sorted().toList(),
        policy == null ? null : block.holder(first).map(Holder::index).orElse(null),
        Hex.encodeHexString(version.getSha256().toByteArray()),
        version.getZeros(),
        support + (version.getZeros() ? "; all zeros, as power cuts and bugs leave" : ""));
  }

  private FileSpan inFile(DisputedRangeProto range) {
    long blockStart = block.located().getStartOffset();
    if (policy == null) {
      return new FileSpan(blockStart + range.getStart(), blockStart + range.getEnd());
    }
    int cellBytes = policy.getCellSize();
    int units = policy.getNumDataUnits();
    long first = StripedBlockUtil.offsetInBlkToOffsetInBG(cellBytes, units, range.getStart(), 0);
    long last =
        StripedBlockUtil.offsetInBlkToOffsetInBG(cellBytes, units, range.getEnd() - 1, units - 1);
    return new FileSpan(
        blockStart + first, blockStart + Math.min(last + 1, block.located().getBlockSize()));
  }
}
