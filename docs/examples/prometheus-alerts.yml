# Example rules for the /prom endpoints of the daemons. See docs/operations.md.
groups:
  - name: hdfs-direct
    rules:
      # The NameNodes' gauges are read off the status. Give each nameservice a job of its own.
      # Looking back keeps an alert up while a NameNode restarts.
      - alert: HdfsDirectFilesLost
        expr: max by (job) (max_over_time(direct_cluster_lost_files[15m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} files have lost ranges. hdfs direct status names them."

      # The gauge above is only as good as the reports behind it.
      - alert: HdfsDirectDataNodeSilent
        expr: max by (job) (direct_cluster_silent_data_nodes) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} DataNodes are alive but send no reports of damage. hdfs direct status names them."

      - alert: HdfsDirectLossesLeftOut
        expr: max by (job) (max_over_time(direct_cluster_losses_left_out[15m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "There is more damage than hdfs direct status can list. The DataNodes' logs have all of it."

      - alert: HdfsDirectCopiesDisagree
        expr: max by (job) (max_over_time(direct_cluster_disagreeing_blocks[15m])) > 0
        for: 20m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} blocks have copies that differ. hdfs direct status names the files."

      - alert: HdfsDirectScrubOverdue
        expr: max by (job) (direct_cluster_oldest_verification_seconds) > 45 * 86400
        labels: {severity: warning}
        annotations:
          summary: "A volume has not been scrubbed for 45 days. Run hdfs direct scrub --start."

      - alert: HdfsDirectScrubIncomplete
        expr: max by (job) (direct_cluster_scrub_problems) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The scrub leaves out a DataNode or a disk. hdfs direct scrub --watch names it."

      - alert: HdfsDirectDataBeyondRepair
        expr: increase(direct_volume_sectors_beyond_repair[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} found data on {{ $labels.volume }} that it cannot mend. direct status names the files."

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

      - alert: HdfsDirectDiskOverLimit
        expr: max by (job, datanode, volume) (max_over_time(direct_disk_to_retire[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Retire {{ $labels.volume }} on {{ $labels.datanode }}. hdfs direct status gives the figures."

      - alert: HdfsDirectDamageRising
        expr: >
          increase(direct_volume_sectors_damaged[1d]) > 100
          and rate(direct_volume_sectors_damaged[1d]) > 10 * rate(direct_volume_sectors_damaged[7d] offset 1d)
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.volume }} on {{ $labels.instance }} has ten times as much damage as in the week before."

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
