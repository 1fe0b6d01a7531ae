# Cong's thesis, Chapter 2

cong_table2_2:
  controls:
    Geometric / SGBM / improved:
      s.e.:
        value: 0.0123
        cause: &rough >-
          the printed errors are rough: with their sample sizes and speed-ups, the geometric basket's two
          imply a cash flow's variance of 37 and of 26
      Speed-up: 3.7284
      Seconds: 26.5639
    Geometric / SGBM / traditional:
      s.e.: {value: 0.0097, cause: *rough}
      Speed-up: 2.1081
      Seconds: 14.4160
    Arithmetic / SGBM / improved:
      s.e.: {value: 0.0118, cause: *rough}
      Speed-up: 2.7834
      Seconds: 26.6035
    Arithmetic / SGBM / traditional:
      s.e.: {value: 0.0107, cause: *rough}
      Speed-up: 1.8016
      Seconds: 14.7125
    Put-on-min / SGBM / improved:
      s.e.: {value: 0.0093, cause: *rough}
      Speed-up:
        value: 13.8211
        cause: &higher >-
          not found; the same control's speed-ups on both baskets agree, and the thesis does not say how
          many bundles it used here
      Seconds: 28.1028
    Put-on-min / SGBM / traditional:
      s.e.: {value: 0.0106, cause: *rough}
      Speed-up: 3.9224
      Seconds: 29.0496
    Put-on-min / SGBM / none:
      s.e.: {value: 0.0151, cause: *rough}
      Speed-up: 1
      Seconds: 58.9441

cong_table2_3:
  prices:
    Spot 90 / SGBM:
      Direct: {value: 8.075, std_error: 0.011}
      Path: {value: 8.072, std_error: 0.008}
    Spot 90 / Default SGBM:
      Path: {value: 8.075, std_error: 0}
    Spot 100 / SGBM:
      Direct: {value: 13.907, std_error: 0.017}
      Path: {value: 13.897, std_error: 0.012}
    Spot 100 / Default SGBM:
      Path: {value: 13.902, std_error: 0}
    Spot 110 / SGBM:
      Direct: {value: 21.352, std_error: 0.022}
      Path: {value: 21.338, std_error: 0.015}
    Spot 110 / Default SGBM:
      Path: {value: 21.345, std_error: 0}

cong_table2_4:
  prices:
    Geometric / SGBM:
      Direct: {value: 3.6747, std_error: 0.0055}
      Path: {value: 3.6686, std_error: 0.0053}
      Seconds: 8.9260
    Geometric / LSM:
      Path: {value: 3.6682, std_error: 0.0063}
      Seconds: 2.4796
    Geometric / Default SGBM:
      Path: {value: 3.6693, std_error: 0}
    Geometric / COS:
      Path: 3.6693
    Arithmetic / SGBM:
      Direct: {value: 3.3904, std_error: 0.0056}
      Path: {value: 3.3812, std_error: 0.0055}
      Seconds: 8.8582
    Arithmetic / LSM:
      Path: {value: 3.3813, std_error: 0.0066}
      Seconds: 1.9655
    Arithmetic / Default SGBM:
      Path: {value: 3.3825, std_error: 0}
    Put-on-min / SGBM:
      Direct: {value: 9.5960, std_error: 0.0098}
      Path: {value: 9.5404, std_error: 0.0181}
      Seconds: 22.0341
    Put-on-min / LSM:
      Path: {value: 9.5075, std_error: 0.0158}
      Seconds: 2.2155
    Put-on-min / Default SGBM:
      Path: {value: 9.5526, std_error: 0}

cong_table2_5:
  prices:
    Strike 90 / SGBM-A:
      Direct: {value: 0.5567, std_error: 0.0010}
      Path, no control: {value: 0.5572, std_error: 0.0033}
      Path: {value: 0.5575, std_error: 0.0029}
      Seconds: 12.4011
    Strike 90 / SGBM-B:
      Direct: {value: 0.5588, std_error: 0.0026}
      Path, no control: {value: 0.5564, std_error: 0.0035}
      Path: {value: 0.5567, std_error: 0.0030}
      Seconds: 9.3775
    Strike 90 / LSM:
      Path: {value: 0.5563, std_error: 0.0031}
      Seconds: 1.4305
    Strike 90 / COS:
      Path: 0.5564
    Strike 100 / SGBM-A:
      Direct: {value: 3.1233, std_error: 0.0037}
      Path, no control: {value: 3.1220, std_error: 0.0097}
      Path: {value: 3.1226, std_error: 0.0071}
      Seconds: 12.2884
    Strike 100 / SGBM-B:
      Direct: {value: 3.1228, std_error: 0.0052}
      Path, no control: {value: 3.1198, std_error: 0.0096}
      Path: {value: 3.1204, std_error: 0.0073}
      Seconds: 9.4389
    Strike 100 / LSM:
      Path: {value: 3.1238, std_error: 0.0063}
      Seconds: 1.8754
    Strike 100 / COS:
      Path: 3.1231
    Strike 110 / SGBM-A:
      Direct: {value: 9.8025, std_error: 0.0075}
      Path, no control: {value: 9.8014, std_error: 0.0108}
      Path: {value: 9.8018, std_error: 0.0101}
      Seconds: 12.2220
    Strike 110 / SGBM-B:
      Direct: {value: 9.8055, std_error: 0.0080}
      Path, no control: {value: 9.7986, std_error: 0.0104}
      Path: {value: 9.7990, std_error: 0.0102}
      Seconds: 9.3486
    Strike 110 / LSM:
      Path: {value: 9.8045, std_error: 0.0103}
      Seconds: 2.4182
    Strike 110 / COS:
      Path: 9.8020

cong_table2_6:
  prices:
    Strike 90 / SGBM-B:
      Direct: {value: 0.3516, std_error: 0.0017}
      Path, no control: {value: 0.3504, std_error: 0.0030}
      Path: {value: 0.3506, std_error: 0.0025}
      Seconds: 9.0072
    Strike 90 / LSM:
      Path: {value: 0.3508, std_error: 0.0024}
      Seconds: 0.8488
    Strike 100 / SGBM-B:
      Direct: {value: 2.5783, std_error: 0.0048}
      Path, no control: {value: 2.5745, std_error: 0.0078}
      Path: {value: 2.5748, std_error: 0.0060}
      Seconds: 9.3762
    Strike 100 / LSM:
      Path: {value: 2.5795, std_error: 0.0059}
      Seconds: 1.1445
    Strike 110 / SGBM-B:
      Direct: {value: 9.4683, std_error: 0.0082}
      Path, no control: {value: 9.4604, std_error: 0.0101}
      Path: {value: 9.4606, std_error: 0.0100}
      Seconds: 9.0477
    Strike 110 / LSM:
      Path: {value: 9.4675, std_error: 0.0091}
      Seconds: 2.4182

cong_figure2_4:
  claims:
    Many dates spoil the direct estimator: {Holds: true}
    The path estimator suffers less from them: {Holds: true}
    Few bundles bias the direct estimator: {Holds: true}
    So do very many: {Holds: true}
  orders:
    (a), (b): {Direct spread: -0.5, s.e.: -0.5, Seconds: 1}

cong_figure2_5:
  claims:
    Any two references beat any one: {Holds: true}
    E is the best: {Holds: true}

cong_figure2_6:
  claims:
    With few bundles, A is the best: {Holds: true}
    With many, C is the worst: {Holds: true}

cong_figure2_7: # the text says "around"
  speed_ups:
    Put / traditional: {Speed-up: 3}
    Put / improved: {Speed-up: 9e2}
    Put-on-min / traditional:
      Speed-up: {value: 3, cause: "the text rounds down; its own Table 2.2 has 3.92"}
    Put-on-min / improved:
      Speed-up: {value: 14, cause: *higher}

cong_figure2_8:
  claims:
    "Common jumps: more bundles close the gap": {Holds: true}
    "Common jumps: with few bundles, the path estimator is closer": {Holds: true}
    "Intensive jumps: more bundles close the gap": {Holds: true}
    "Intensive jumps: with few bundles, the path estimator is closer": {Holds: true}
    "Rare jumps: more bundles close the gap": {Holds: true}
    "Rare jumps: with few bundles, the path estimator is closer": {Holds: true}
    Rare jumps keeps the widest gap: {Holds: true}

cong_figure2_9:
  claims:
    "Geometric: more bundles close the gap": {Holds: true}
    "Geometric: with few bundles, the path estimator is closer": {Holds: true}
    "Arithmetic: more bundles close the gap": {Holds: true}
    "Put-on-min: more bundles close the gap": {Holds: true}
    Put-on-min keeps the widest gap: {Holds: true}
