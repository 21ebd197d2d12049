package org.hdfsdirect.cluster.release;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.lang.ArchRule;
import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Only one class changes a replica's files, and only its judges can make the proofs it takes. */
class OneDoorTest {
  private static final String DATANODE = "org.hdfsdirect.hdfs.datanode.";
  private static final String DOOR = DATANODE + "heal.ReplicaDoor";
  private static final String DOORS_FILE = DATANODE + "heal.WritableFile";

  /** All that runs in a DataNode and could know where a replica lies. */
  private static final JavaClasses CODE =
      new ClassFileImporter()
          .withImportOption(
              location -> !location.contains("/org/apache/") || location.contains("/Direct"))
          .importPackages(
              "org.hdfsdirect.hdfs.datanode",
              "org.hdfsdirect.hdfs.history",
              "org.hdfsdirect.hdfs.operator.agent",
              "org.hdfsdirect.hdfs.operator.byhand",
              "org.hdfsdirect.hdfs.operator.scrub",
              "org.hdfsdirect.hdfs.support",
              "org.apache.hadoop.hdfs.server.datanode");

  private static final Pattern WAYS_TO_CHANGE_A_FILE =
      Pattern.compile(
          "java\\.io\\.(RandomAccessFile|FileOutputStream|FileWriter|PrintWriter)\\.<init>"
              + "|java\\.io\\.File\\.(createNewFile|delete.*|renameTo)"
              + "|java\\.nio\\.channels\\.FileChannel\\.(write|truncate|transferFrom|map)"
              + "|java\\.nio\\.file\\.StandardOpenOption\\.(?!READ).*"
              + "|(java\\.nio\\.file\\.Files|.*FilesBackport|.*DurableFiles|.*FileUtils?)"
              + "\\.(write.*|move|copy.*|create.*|delete.*|replace.*|newOutputStream|newBufferedWriter)"
              + "|.*\\.(TriplicateFile|LastPage)\\.write"
              + "|.*\\.FileIoProvider\\.(get(RandomAccessFile|FileOutputStream)|create.*|delete.*|fullyDelete|move.*|rename|replaceFile|nativeCopy.*)"
              + "|org\\.apache\\.hadoop\\.hdfs\\..*\\.(bumpReplicaGS|truncateBlock|breakHardLinksIfNeeded|delete(BlockData|Metadata)|rename(Data|Meta)|get(Data|Metadata)OutputStream|invalidate)");

  /** They write our own files at the root of a volume, and are never told of a replica's. */
  private static final DescribedPredicate<JavaClass> OWN_RECORDS =
      within(
          "org.hdfsdirect.hdfs.history.RollingLog",
          DATANODE + "replica.VolumeRecord",
          DATANODE + "damage.LedgerFile",
          DATANODE + "wear.WearFile");

  private static final ArchRule ONE_DOOR =
      noClasses()
          .that(DescribedPredicate.not(within(DOOR, DOORS_FILE).or(OWN_RECORDS)))
          .should()
          .accessTargetWhere(
              DescribedPredicate.describe("can change a file", OneDoorTest::canChangeAFile));

  @Test
  void noOtherClassWritesCutsRenamesOrDeletesAFile() {
    ONE_DOOR.check(CODE);
    noClasses()
        .that(DescribedPredicate.not(within(DOOR, DOORS_FILE)))
        .should()
        .dependOnClassesThat(within(DOORS_FILE))
        .check(CODE);

    noClasses()
        .that(OWN_RECORDS)
        .should()
        .dependOnClassesThat()
        .haveNameMatching(".*\\.(StoredReplica|OpenReplica|Replicas|LocalReplica|ReplicaInfo)")
        .check(CODE);
  }

  @Test
  void theRuleSeesEachWayRoundTheDoor() {
    JavaClasses trespasser = new ClassFileImporter().importClasses(Trespasser.class);

    assertThat(ONE_DOOR.evaluate(trespasser).getFailureReport().getDetails()).hasSize(6);
  }

  @ParameterizedTest
  @CsvSource({
    "Fingerprinted, datanode.compare.Correction",
    "Mended, datanode.sweep.Healer",
    "Header, datanode.mend.ShapeRepair",
    "Readmitted, datanode.compare.Readmission",
    "Tail, datanode.recovery.TailRecovery",
    "Chosen, datanode.compare.Resolution",
    "Undone, operator.byhand.Undoing"
  })
  void eachProofHasOneMaker(String proof, String maker) {
    assertThat(CODE.get(DATANODE + "heal.Proof$" + proof).getConstructorCallsToSelf())
        .isNotEmpty()
        .allMatch(call -> within("org.hdfsdirect.hdfs." + maker).test(call.getOriginOwner()));
  }

  private static boolean canChangeAFile(JavaAccess<?> access) {
    return WAYS_TO_CHANGE_A_FILE
        .matcher(access.getTargetOwner().getName() + "." + access.getName())
        .matches();
  }

  /** With their nested classes and lambdas. */
  private static DescribedPredicate<JavaClass> within(String... names) {
    return DescribedPredicate.describe(
        "within " + List.of(names),
        type -> List.of(names).contains(type.getName().split("\\$")[0]));
  }

  private static final class Trespasser {
    void change(File file, FileChannel channel) throws IOException {
      new RandomAccessFile(file, "rw").close();
      FileChannel.open(file.toPath(), StandardOpenOption.WRITE).close();
      channel.truncate(0);
      Files.move(file.toPath(), file.toPath());
      Stream.of(file).forEach(File::delete);
      file.renameTo(file);
    }
  }
}
