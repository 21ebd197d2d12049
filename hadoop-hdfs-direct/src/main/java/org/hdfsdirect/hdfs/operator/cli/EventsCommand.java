package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.temporal.ChronoUnit;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.thirdparty.com.google.common.base.Strings;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.hdfs.operator.events.EventFeed;
import org.hdfsdirect.hdfs.operator.output.ShownEvent;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.EventSourcesProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.PlacesProto;
import org.hdfsdirect.hdfs.protocol.FailureText;

/** {@code direct events}. */
final class EventsCommand implements AdminCommand {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);
  private static final Duration FOLLOW_PAUSE = Duration.ofSeconds(2);

  /** A follower rides out a failover or a restart of the NameNode. */
  private static final Duration MAX_OUTAGE = Duration.ofMinutes(10);

  private static final Pattern AGE = Pattern.compile("(\\d{1,6})([smhd])");
  private static final Map<String, ChronoUnit> UNITS =
      Map.of(
          "s",
          ChronoUnit.SECONDS,
          "m",
          ChronoUnit.MINUTES,
          "h",
          ChronoUnit.HOURS,
          "d",
          ChronoUnit.DAYS);

  @Override
  public String usage() {
    return """
        Usage: direct events [--since TIME] [--follow] [--json] [PATH]
        Lists each heal, guess, cut, resolution, restored metadata file and report, oldest first, or
        those of the files under PATH. Needs the HDFS superuser, or dfs.direct.status.readers.
          --since TIME   an age such as 30m, 12h or 7d; a day; or a time such as 2026-03-01T12:00:00Z
          --follow       go on listing new events until Ctrl-C
          --json         print each event as one line of JSON
        Exit code: 0 listed, 1 some daemon or disk could not be asked, 3 could not run.
        """;
  }

  @Override
  public int run(List<String> words, Configuration conf, CommandConsole console)
      throws IOException {
    CommandArguments arguments = new CommandArguments(this, words, "since=", "follow");
    List<String> paths = arguments.operands(0, 1);
    long sinceMillis = sinceMillis(arguments);
    Duration patience = arguments.has("follow") ? MAX_OUTAGE : Duration.ZERO;
    try (Nameservice cluster =
            paths.isEmpty()
                ? Nameservice.of(conf)
                : Nameservice.holding(new Path(paths.get(0)), conf);
        DaemonLinks links = new DaemonLinks(cluster, TIMEOUT);
        EventFeed feed =
            new EventFeed(
                request ->
                    patiently(
                        patience,
                        () -> links.onActive(nameNode -> nameNode.placeBlocks(null, request))),
                event -> print(event, arguments.has("json"), console))) {
      Optional<String> path = paths.stream().findAny().map(any -> cluster.path().toUri().getPath());
      EventSourcesProto sources = links.sources(path);
      EventQueryProto all =
          EventQueryProto.newBuilder()
              .setPoolId(sources.getPoolId())
              .setSinceMillis(sinceMillis)
              .build();
      Set<Long> listed = new HashSet<>(sources.getBlockIdsList());
      // Where the NameNode has listed the path's blocks, the daemons leave the others out.
      boolean complete =
          feed.round(
              links.eventSources(sources),
              all.toBuilder()
                  .setOnlyBlocks(sources.getListsBlocks())
                  .addAllBlockIds(listed)
                  .build(),
              place -> sources.getListsBlocks() || isUnder(path, place));
      while (arguments.has("follow") && !console.out().checkError() && pause()) {
        complete =
            feed.round(
                links.eventSources(patiently(patience, () -> links.sources(Optional.empty()))),
                all,
                place -> isUnder(path, place));
      }
      return complete ? ExitCode.OK : ExitCode.ATTENTION;
    }
  }

  private static boolean isUnder(Optional<String> path, PlacesProto.Place place) {
    return path.map(
            root ->
                (place.getPath() + "/").startsWith(root.replaceFirst("/?$", "/"))
                    && place.hasPath())
        .orElse(true);
  }

  private static void print(ShownEvent event, boolean json, CommandConsole console) {
    if (json) {
      try {
        console.json(event);
      } catch (IOException impossible) {
        throw new UncheckedIOException(impossible);
      }
      return;
    }
    // The name comes last, since it may hold anything.
    String place = event.node() + (event.disk() == null ? "" : " " + event.disk());
    console.line(
        Stream.of(
                event.id() == null ? "" : event.time(),
                Objects.requireNonNullElse(event.id(), ""),
                Strings.padEnd(event.kind(), "would-heal".length(), ' '),
                place,
                event.proofs().isEmpty() ? "" : "by " + String.join(",", event.proofs()),
                event.remarks(),
                event.subject())
            .filter(column -> !column.isEmpty())
            .collect(Collectors.joining("  ")));
  }

  private static <T> T patiently(Duration patience, CallableRaisingIOE<T> call) throws IOException {
    long startNanos = System.nanoTime();
    while (true) {
      try {
        return call.apply();
      } catch (IOException failure) {
        if (FailureText.meansDenied(failure)
            || System.nanoTime() - startNanos >= patience.toNanos()
            || !pause()) {
          throw failure;
        }
      }
    }
  }

  /** Returns false if it was interrupted. */
  private static boolean pause() {
    try {
      Thread.sleep(FOLLOW_PAUSE.toMillis());
      return true;
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  private static long sinceMillis(CommandArguments arguments) throws IOException {
    String text = arguments.value("since", "1970-01-01");
    Matcher age = AGE.matcher(text);
    try {
      Instant since =
          age.matches()
              ? Instant.now().minus(Long.parseLong(age.group(1)), UNITS.get(age.group(2)))
              : OffsetDateTime.parse(text.contains("T") ? text : text + "T00:00Z").toInstant();
      return since.toEpochMilli();
    } catch (DateTimeException | ArithmeticException invalid) {
      throw arguments.mistake(
          "--since is '"
              + text
              + "', but must be an age such as 12h, a day such as 2026-03-01, or a time such as 2026-03-01T12:00:00Z");
    }
  }
}
