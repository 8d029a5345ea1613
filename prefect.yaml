# A daily refresh of one study on a work pool. docs/operations.md says how to deploy it.
# FIRMWATT_STUDY is read when you deploy. It is the whole path of the study's folder, as the worker sees it.
# For more studies, repeat the entry with another name and folder.
deployments:
  - name: daily
    entrypoint: firmwatt.flows.flow.refresh_flow
    pull:
      # Without this, the run would start in a temporary folder that the worker deletes.
      - prefect.deployments.steps.set_working_directory:
          directory: "{{ $FIRMWATT_STUDY }}"
    parameters:
      study: "{{ $FIRMWATT_STUDY }}"
      # out: /srv/firmwatt/north                  # by default `out`, in the study's folder. It must outlast the run.
      # changes: ["refresh.keep_runs=90"]
      # dask: tcp://scheduler.example.org:8786
    schedules:
      - cron: "30 6 * * *"
        timezone: UTC
    # A run that comes due while the last is still going is dropped: queued, they would pile up.
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    tags: [firmwatt]
    work_pool:
      name: firmwatt
      job_variables:
        # Prefect stores these. Give a database's URL to the worker's own environment instead.
        env:
          DO_NOT_TRACK: "1"
          PREFECT_SERVER_ANALYTICS_ENABLED: "false"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
