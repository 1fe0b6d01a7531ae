# Datasets depend on the parameters that they use, key by key. A rerun after an edit to the code is
# cheap, since the lab's cache still holds whatever that edit did not touch.
stages:
  sample:
    foreach:
      min_put_train: {payoff: min_put, model: six_assets, split: train}
      min_put_validation: {payoff: min_put, model: six_assets, split: validation}
      min_put_test: {payoff: min_put, model: six_assets, split: test}
      brc_train: {payoff: brc, model: three_assets_monthly, split: train}
      brc_validation: {payoff: brc, model: three_assets_monthly, split: validation}
      brc_test: {payoff: brc, model: three_assets_monthly, split: test}
      max_call_train: {payoff: max_call, model: six_assets, split: train}
      max_call_validation: {payoff: max_call, model: six_assets, split: validation}
      max_call_test: {payoff: max_call, model: six_assets, split: test}
    do:
      cmd: python -m experiments.datasets +exp=boudabsa_table3 --name boudabsa/${item.payoff}/${item.split}
      deps: &sampling_code
        - requirements.lock
        - valuelab
        - experiments/harness
        - experiments/boudabsa/books.py
        - experiments/boudabsa/datasets.py
      params:
        - conf/config.yaml: [seed]
        - conf/model/${item.model}.yaml:
        - conf/payoff/${item.payoff}.yaml:
        - conf/sample/boudabsa.yaml:
            - n_${item.split}
      outs:
        - data/boudabsa/${item.payoff}/${item.split}.npz

  # The kernel's training paths under its sampling measure
  wide_sample:
    foreach:
      max_call: {model: six_assets}
    do:
      cmd: python -m experiments.datasets +exp=boudabsa_table3 --name boudabsa/${key}/train_wide
      deps: *sampling_code
      params:
        - conf/config.yaml: [seed]
        - conf/model/${item.model}.yaml:
        - conf/payoff/${key}.yaml:
        - conf/sample/boudabsa.yaml: [n_train]
        - conf/estimator/kernel.yaml: [kernel.gamma]
      outs:
        - data/boudabsa/${key}/train_wide.npz

  nested:
    foreach:
      min_put: {model: six_assets}
      brc: {model: three_assets_monthly}
      max_call: {model: six_assets}
    do:
      cmd: python -m experiments.datasets +exp=boudabsa_table3 --name boudabsa/${key}/nested
      deps:
        - data/boudabsa/${key}/test.npz
        - valuelab
        - experiments/boudabsa/datasets.py
      params:
        - conf/sample/boudabsa.yaml: [n_inner]
      outs:
        - data/boudabsa/${key}/nested.npz

  report:
    foreach:
      - boudabsa_table1
      - boudabsa_table2
      - boudabsa_table3
      - boudabsa_table4
      - boudabsa_table5
      - boudabsa_table6
      - boudabsa_table7
      - boudabsa_table8
      - boudabsa_table9
      - boudabsa_table10
      - boudabsa_table11
      - boudabsa_figure1
      - boudabsa_figure2
      - boudabsa_figure3
      - boudabsa_figure4
      - boudabsa_figure5
      - boudabsa_kernel_table1
      - boudabsa_kernel_table2
      - boudabsa_kernel_table3
      - boudabsa_kernel_table4
      - boudabsa_kernel_table5
      - boudabsa_kernel_table6
      - boudabsa_kernel_table7
      - boudabsa_kernel_table8
      - boudabsa_kernel_figure1
      - boudabsa_kernel_figure2
      - boudabsa_kernel_figure3
      - boudabsa_kernel_figure4
      - beyond_accuracy
      - beyond_books
      - beyond_dimension
      - beyond_hedging
    do:
      cmd: python -m experiments.run +exp=${item} output_dir=reports/${item}
      deps:
        - data/boudabsa
        - valuelab
        - experiments/harness
        - experiments/beyond
        - experiments/boudabsa
        - experiments/boudabsa_kernel
        - conf/config.yaml
        - conf/scale/paper.yaml
        - conf/exp/${item}.yaml
        - conf/model
        - conf/payoff
        - conf/sample
        - conf/estimator
        - conf/grid
      outs:
        - reports/${item}/report.md: {cache: false}
        - reports/${item}/result.json: {cache: false, persist: true}
      metrics:
        - reports/${item}/metrics.json: {cache: false}

  # These simulate as they go, and so have no datasets
  simulation_report:
    foreach:
      - cong_table2_2
      - cong_table2_3
      - cong_table2_4
      - cong_table2_5
      - cong_table2_6
      - cong_figure2_4
      - cong_figure2_5
      - cong_figure2_6
      - cong_figure2_7
      - cong_figure2_8
      - cong_figure2_9
      - cong_table3_1
      - cong_table3_2
      - cong_table3_3
      - cong_table3_4
      - cong_table4_2
      - cong_table5_2
      - cong_figure3_1
      - cong_figure3_2
      - cong_figure4_1
      - cong_figure4_2
      - cong_figure4_3
      - cong_figure4_4
      - cong_figure4_5
      - cong_figure4_6
      - cong_figure5_1
      - cong_figure5_2
      - cong_figure5_3
      - cong_figure5_4
      - cong_figure5_5
      - cong_figure5_6
      - cong_figure6_1
      - cong_figure6_2
      - cong_figure6_3
      - cong_figure6_4
      - cong_figure6_5
      - cong_figure6_6
      - boudabsa_table12
      - boudabsa_table13
      - boudabsa_figure6
      - boudabsa_figure7
      - beyond_bermudan
      - alfonsi_figure1
      - alfonsi_figure2
      - alfonsi_figure3
      - alfonsi_figure4
      - alfonsi_figure5
      - alfonsi_figure6
      - alfonsi_figure7
      - alfonsi_figure8
      - alfonsi_figure9
      - beyond_inner
    do:
      cmd: python -m experiments.run +exp=${item} output_dir=reports/${item}
      deps:
        - requirements.lock
        - valuelab
        - experiments/harness
        - experiments/alfonsi
        - experiments/cong
        - experiments/boudabsa
        - experiments/beyond
        - conf/config.yaml
        - conf/scale/paper.yaml
        - conf/exp/${item}.yaml
        - conf/model
        - conf/payoff
        - conf/algorithm
        - conf/sample
      outs:
        - reports/${item}/report.md: {cache: false}
        - reports/${item}/result.json: {cache: false, persist: true}
      metrics:
        - reports/${item}/metrics.json: {cache: false}

  # These draw their books run by run, and so have no datasets
  shortfall_report:
    foreach:
      - bouchard_table3
      - bouchard_table4
      - bouchard_table5
      - bouchard_table6
      - bouchard_table7
      - bouchard_table8
      - bouchard_table9
      - bouchard_figure5
      - bouchard_figure6
      - bouchard_figure7
      - bouchard_figure8
      - bouchard_figure9
      - bouchard_figure10
      - bouchard_figure11
      - bouchard_figure12
      - bouchard_figure13
      - bouchard_figure14
      - bouchard_figure15
      - bouchard_figure16
      - bouchard_figure17
      - bouchard_figure18
      - bouchard_figure19
      - bouchard_figure20
      - beyond_shortfall
      - beyond_historical
    do:
      cmd: python -m experiments.run +exp=${item} output_dir=reports/${item}
      deps:
        - requirements.lock
        - valuelab/shortfall
        - valuelab/core/allocation.py
        - valuelab/models
        - valuelab/payoffs.py
        - experiments/harness
        - experiments/bouchard
        - experiments/beyond/shortfall.py
        - experiments/beyond/historical.py
        - conf/config.yaml
        - conf/scale/paper.yaml
        - conf/exp/${item}.yaml
        - conf/model/stand_in.yaml
        - conf/sample/bouchard.yaml
        - conf/algorithm
      outs:
        - reports/${item}/report.md: {cache: false}
        - reports/${item}/result.json: {cache: false, persist: true}
      metrics:
        - reports/${item}/metrics.json: {cache: false}
