package org.hdfsdirect.cluster.release;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

/** Holds the code to the map in docs/architecture.md. */
class ArchitectureTest {
  private static final String HDFS = "org.hdfsdirect.hdfs.";
  private static final JavaClasses CODE =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("org.hdfsdirect");

  @Test
  void eachGroupUsesOnlyThoseBelowIt() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("operator")
        .definedBy(HDFS + "operator..", HDFS + "tools")
        .layer("datanode")
        .definedBy(HDFS + "datanode..")
        .layer("namenode")
        .definedBy(HDFS + "namenode..")
        .layer("metadata")
        .definedBy(HDFS + "metadata..")
        .layer("history")
        .definedBy(HDFS + "history")
        .layer("protocol")
        .definedBy(
            HDFS + "protocol..", HDFS + "proto", HDFS + "lookup", HDFS + "scrub", HDFS + "status")
        .layer("support")
        .definedBy(HDFS + "support..")
        .whereLayer("operator")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("datanode")
        .mayOnlyBeAccessedByLayers("operator")
        .whereLayer("namenode")
        .mayOnlyBeAccessedByLayers("operator")
        .whereLayer("metadata")
        .mayOnlyBeAccessedByLayers("operator")
        .whereLayer("history")
        .mayOnlyBeAccessedByLayers("operator", "datanode", "metadata")
        .whereLayer("support")
        .mayNotAccessAnyLayer()
        .ensureAllClassesAreContainedInArchitectureIgnoring(resideOutsideOfPackage(HDFS + "."))
        .check(CODE);
  }

  @Test
  void thePackagesOfTheDropInJarFormNoCircle() {
    slices().matching(HDFS + "(**)").should().beFreeOfCycles().check(CODE);
  }

  @Test
  void theCommonModuleNeedsOnlyTheJdk() {
    classes()
        .that()
        .resideInAPackage("org.hdfsdirect.common..")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage("org.hdfsdirect.common..", "java..", "org.jspecify..")
        .check(CODE);
  }

  @Test
  void theStoreKnowsNoHadoopAndOnlyItsToolsInjectFaults() {
    noClasses()
        .that()
        .resideInAPackage("org.hdfsdirect.kv..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.hadoop..", HDFS + ".")
        .check(CODE);
    noClasses()
        .that()
        .resideInAPackage("org.hdfsdirect.kv..")
        .and()
        .resideOutsideOfPackage("org.hdfsdirect.kv.tools..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.hdfsdirect.faults..")
        .check(CODE);
  }

  /** Tests count too. A class that is written once for each Hadoop version is one class. */
  @Test
  void noTwoClassesShareAName() throws IOException {
    Map<String, Set<String>> classesByName = new TreeMap<>();
    for (Path file : SourceFiles.endingIn(".java")) {
      String name = file.getFileName().toString();
      if (!name.equals("package-info.java")) {
        classesByName
            .computeIfAbsent(name, absent -> new TreeSet<>())
            .add(file.toString().replaceFirst("/src/hadoop-[^/]+/", "/src/hadoop/"));
      }
    }

    assertThat(classesByName).containsKey("ArchitectureTest.java");
    assertThat(classesByName.values().stream().filter(files -> files.size() > 1)).isEmpty();
  }
}
