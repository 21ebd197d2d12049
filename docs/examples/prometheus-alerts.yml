# Example rules for the /prom endpoints of the daemons. See docs/operations.md.
groups:
  - name: hdfs-direct
    rules:
      - alert: HdfsDirectDataBeyondRepair
        expr: increase(direct_repair_sectors_beyond_repair[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} found data that it cannot mend. direct status names the files."

      # Not increase(): damage is mostly found at start-up, before the first scrape.
      - alert: HdfsDirectMetadataBeyondRepair
        expr: >
          direct_metadata_small_files_beyond_repair + direct_metadata_images_beyond_repair
          + direct_metadata_edit_records_beyond_repair > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} found metadata that it cannot mend. Read its log before restarting it."

      - alert: HdfsDirectMetadataMended
        expr: >
          direct_metadata_small_files_mended + direct_metadata_images_mended
          + direct_metadata_edit_records_mended > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} has mended metadata since it started. Check the disk."

      # 1.6e9 errors a petabit is an UBER of 1.6e-6, the limit for three replicas.
      - alert: HdfsDirectDiskOverLimit
        expr: direct_repair_worst_volume_errors_per_petabit > 1.6e9
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "A disk of {{ $labels.instance }} has too many errors. direct status names it."

      - alert: HdfsDirectDamageRising
        expr: >
          increase(direct_repair_sectors_damaged[1d]) > 100
          and rate(direct_repair_sectors_damaged[1d]) > 10 * rate(direct_repair_sectors_damaged[7d] offset 1d)
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} finds ten times as much damage as in the week before."

      - alert: HdfsDirectReplicaWornOut
        expr: increase(direct_repair_replicas_worn_out[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A disk of {{ $labels.instance }} does not keep what is written to it."

      - alert: HdfsDirectHealsStuck
        expr: min_over_time(direct_repair_heals_pending[1h]) > 0 and increase(direct_repair_sectors_healed[1h]) == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has heals waiting, and has finished none for an hour."
