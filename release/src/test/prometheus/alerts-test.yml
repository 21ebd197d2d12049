rule_files: [../../../../docs/examples/prometheus-alerts.yml]
evaluation_interval: 1m
tests:
  - name: a healthy cluster is quiet
    interval: 1m
    input_series:
      - {series: 'direct_cluster_lost_files{job="hdfs"}', values: 0x120}
      - {series: 'direct_cluster_disagreeing_blocks{job="hdfs"}', values: 0x120}
      - {series: 'direct_disk_to_retire{job="hdfs",datanode="a:9866",volume="/data/1"}', values: 0x120}
      - {series: 'direct_cluster_scrub_problems{job="hdfs"}', values: 0x120}
      - {series: 'direct_cluster_silent_data_nodes{job="hdfs"}', values: 0x100 1x10 0x10}
      - {series: 'direct_cluster_losses_left_out{job="hdfs"}', values: 0x120}
      - {series: 'direct_cluster_oldest_verification_seconds{job="hdfs"}', values: 2600000+60x120}
      - {series: 'direct_repair_heals_pending{instance="a"}', values: 5x120}
      - {series: 'direct_repair_sectors_healed{instance="a"}', values: 0+1x120}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 2h, exp_samples: []}

  - name: a loss fires for as long as it is listed, through a restart of the NameNode
    interval: 1m
    input_series:
      - {series: 'direct_cluster_lost_files{job="hdfs",instance="a"}', values: 2x100 stale 0 0 2x200 0x30}
    promql_expr_test:
      - &loss
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 103m
        exp_samples: [{labels: '{alertname="HdfsDirectFilesLost"}', value: 1}]
      - {<<: *loss, eval_time: 5h}
      - {expr: ALERTS, eval_time: 330m, exp_samples: []}

  - name: every other cause has its alert, once for both NameNodes
    interval: 10m
    input_series:
      - {series: 'direct_cluster_disagreeing_blocks{job="hdfs",instance="a"}', values: 1x24}
      - {series: 'direct_cluster_disagreeing_blocks{job="hdfs",instance="b"}', values: 1x24}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 4h
        exp_samples: [{labels: '{alertname="HdfsDirectCopiesDisagree"}', value: 1}]

  - name: disks, scrubs, metadata and heals
    interval: 1m
    input_series:
      - {series: 'direct_disk_to_retire{job="hdfs",datanode="a:9866",volume="/data/1"}', values: 1x180}
      - {series: 'direct_cluster_scrub_problems{job="hdfs"}', values: 1x180}
      - {series: 'direct_cluster_silent_data_nodes{job="hdfs"}', values: 1x180}
      - {series: 'direct_cluster_losses_left_out{job="hdfs"}', values: 1x180}
      - {series: 'direct_cluster_oldest_verification_seconds{job="hdfs"}', values: 4000000x180}
      - {series: 'direct_volume_sectors_beyond_repair{instance="a",volume="/data/1"}', values: 0+1x180}
      - {series: 'direct_repair_replicas_worn_out{instance="a"}', values: 0+1x180}
      - {series: 'direct_repair_heals_pending{instance="a"}', values: 5x180}
      - {series: 'direct_repair_sectors_healed{instance="a"}', values: 7x180}
      - {series: 'direct_metadata_small_files_beyond_repair{instance="a"}', values: 0x180}
      - {series: 'direct_metadata_images_beyond_repair{instance="a"}', values: 1x180}
      - {series: 'direct_metadata_edit_records_beyond_repair{instance="a"}', values: 0x180}
      - {series: 'direct_metadata_small_files_mended{instance="a"}', values: 1x180}
      - {series: 'direct_metadata_images_mended{instance="a"}', values: 0x180}
      - {series: 'direct_metadata_edit_records_mended{instance="a"}', values: 0x180}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 3h
        exp_samples:
          - {labels: '{alertname="HdfsDirectDiskOverLimit"}', value: 1}
          - {labels: '{alertname="HdfsDirectScrubIncomplete"}', value: 1}
          - {labels: '{alertname="HdfsDirectDataNodeSilent"}', value: 1}
          - {labels: '{alertname="HdfsDirectLossesLeftOut"}', value: 1}
          - {labels: '{alertname="HdfsDirectScrubOverdue"}', value: 1}
          - {labels: '{alertname="HdfsDirectDataBeyondRepair"}', value: 1}
          - {labels: '{alertname="HdfsDirectReplicaWornOut"}', value: 1}
          - {labels: '{alertname="HdfsDirectHealsStuck"}', value: 1}
          - {labels: '{alertname="HdfsDirectMetadataBeyondRepair"}', value: 1}
          - {labels: '{alertname="HdfsDirectMetadataMended"}', value: 1}
    alert_rule_test:
      - alertname: HdfsDirectDiskOverLimit
        eval_time: 3h
        exp_alerts:
          - exp_labels: {severity: warning, job: hdfs, datanode: 'a:9866', volume: /data/1}
            exp_annotations: {summary: 'Retire /data/1 on a:9866. hdfs direct status gives the figures.'}

  - name: damage that rises tenfold
    interval: 1h
    input_series:
      - {series: 'direct_volume_sectors_damaged{instance="a",volume="/data/1"}', values: 0+1x24 25+50x24}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 24h, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 49h
        exp_samples: [{labels: '{alertname="HdfsDirectDamageRising"}', value: 1}]
