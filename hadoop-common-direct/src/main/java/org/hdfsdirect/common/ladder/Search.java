package org.hdfsdirect.common.ladder;

import java.util.Arrays;
import java.util.Optional;

/**
 * Tries flips of a ballot's disputed bits, fewest first, within one sector's budget. A candidate
 * costs one XOR of syndromes, not a pass over the data.
 */
final class Search {

  private int candidatesLeft;

  Search(int candidates) {
    candidatesLeft = candidates;
  }

  Optional<byte[]> in(Ballot ballot) {
    if (ballot.disputedBits().cardinality() > Ladder.MAX_DISPUTED_BITS) {
      return Optional.empty();
    }
    Codeword start = ballot.majority();
    int[] bits = ballot.disputedBits().stream().toArray();
    int[] syndromes = Arrays.stream(bits).map(start::syndromeOfFlip).toArray();
    int wanted = start.syndrome();
    for (int flips = 1; flips <= bits.length && candidatesLeft > 0; flips++) {
      int[] chosen = new int[flips];
      if (choose(syndromes, 0, chosen, 0, wanted)) {
        return Optional.of(start.dataAfterFlips(Arrays.stream(chosen).map(i -> bits[i]).toArray()));
      }
    }
    return Optional.empty();
  }

  private boolean choose(int[] syndromes, int from, int[] chosen, int depth, int wanted) {
    if (depth == chosen.length) {
      candidatesLeft--;
      return wanted == 0;
    }
    int last = syndromes.length - (chosen.length - depth);
    for (int next = from; next <= last && candidatesLeft > 0; next++) {
      chosen[depth] = next;
      if (choose(syndromes, next + 1, chosen, depth + 1, wanted ^ syndromes[next])) {
        return true;
      }
    }
    return false;
  }
}
