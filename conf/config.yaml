defaults:
  - _self_
  - scale: paper
  - compute: serial
  # An experiment's file fills these. The first four take one name or a list: estimator=[xgboost,kernel]
  - model: null
  - payoff: null
  - estimator: null
  - algorithm: null
  - sample: null
  - grid: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

seed: 0
output_dir: null # outputs/<experiment>
cache_dir: .cache/valuelab # null keeps nothing between runs
data_dir: data # datasets that DVC keeps; one that is absent or outdated is generated
check: false # exit with status 1 if a number has moved from the published one or the baseline
renew_baseline: false
tracking:
  enabled: true # to MLFLOW_TRACKING_URI, or else to ./mlflow.db

hydra:
  # The harness writes all output itself
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: outputs
    subdir: .
  job:
    chdir: false
  help:
    app_name: python -m experiments.run
    template: |
      Reruns a published table or figure and sets each number beside the printed one.

        python -m experiments.run                            list the experiments
        python -m experiments.run +exp=NAME                  run one at the paper's size
        python -m experiments.run +exp=NAME scale=quick      its cheap cells, in under a minute
        python -m experiments.run +exp=NAME -m seed=1,2,3    a sweep
        python -m experiments.run +exp=NAME --cfg job        show its config
        python -m experiments.run --config-dir DIR ...       add your own configs and modules

      == Groups (group=option) ==
      $APP_CONFIG_GROUPS
      == Config (key=value) ==
      $CONFIG
