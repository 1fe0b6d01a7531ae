# Boudabsa and Filipović, "Machine learning with kernels for portfolio valuation and risk management", 2021

boudabsa_kernel_table1:
  table1:
    Min-put / Kernel: {alpha: 2.06e-2, lambda: 1.86e-8}
    Max-call / Kernel: {alpha: 2.53e-2, lambda: 3.33e-8}
    Max-call / Kernel, gamma 0.15:
      alpha:
        value: 3.66e-2
        shown: >-
          the printed values are those of a kernel that lacks the constant (1 - 2 gamma)^6 of the
          density w. Without it, +exp=beyond_kernel_likelihood finds the likelihood of all 20,000
          paths highest at alpha 3.69e-2 and lambda 4.16e-8, moving each from the printed point
      beta:
        value: 3.25e-9
        shown: >-
          it cannot be the likelihood's peak, only where a search stopped near its range's lower end,
          1e-9; ours is 0. At the printed values +exp=beyond_kernel_likelihood finds the log
          likelihood falling in beta with slope -17,000, so that 3.25e-9 is 0.00006 below beta 0
      lambda: 4.14e-8
    BRC / Kernel: {alpha: 2.96e-3, lambda: 9.20e-8}

boudabsa_kernel_table2:
  table2:
    Min-put / Kernel: {V_0: 0.1942, V_1: 1.827, V_T: 10.05}
    Max-call / Kernel:
      V_0: 0.07962
      V_1: 2.500
      V_T:
        value: 12.35
        shown: seed 0 is a low draw; the seeds 1 to 4 give 12.23 to 12.31, all within the tolerance
    Max-call / Kernel, gamma 0.15:
      V_0: 0.1031
      V_1:
        value: 2.315
        shown: >-
          the paper's kernel seems to lack the constant (1 - 2 gamma)^6 of its density w, which makes its
          ridge 8.5 times as strong; with estimator.kernel.ridge=3.52e-7 we get 2.304
      V_T: 11.65
    BRC / Kernel: {V_0: 0.02198, V_1: 0.2506, V_T: 5.745}

boudabsa_kernel_table3:
  table3:
    Min-put / Kernel: {Long true: 2063, Long: 2083, Short true: 2058, Short: 2123}
    Max-call / Kernel: {Long true: 2800, Long: 2802, Short true: 3071, Short: 2961}
    Max-call / Kernel, gamma 0.15: {Long true: 2800, Long: 2801, Short true: 3071, Short: 3041}
    BRC / Kernel: {Long true: 264.1, Long: 264.6, Short true: 99.83, Short: 85.94}

boudabsa_kernel_table4:
  table4:
    Min-put / Kernel: {Long true: 2141, Long: 2168, Short true: 2118, Short: 2219}
    Max-call / Kernel: {Long true: 2890, Long: 2880, Short true: 3205, Short: 3090}
    Max-call / Kernel, gamma 0.15: {Long true: 2890, Long: 2870, Short true: 3205, Short: 3160}
    BRC / Kernel: {Long true: 284.7, Long: 283.2, Short true: 101.2, Short: 86.63}

boudabsa_kernel_table5:
  table5:
    Min-put / Kernel, regress-now: {V_1: 1.946}
    Min-put / Kernel, regress-later: {V_1: 1.827}
    Max-call / Kernel, regress-now: {V_1: 2.606}
    Max-call / Kernel, regress-later: {V_1: 2.500}
    BRC / Kernel, regress-now: {V_1: 0.2806}
    BRC / Kernel, regress-later: {V_1: 0.2506}

boudabsa_kernel_table6:
  table6:
    Min-put / Kernel, regress-now: {Seconds: 3122}
    Min-put / Kernel, regress-later: {Seconds: 2756}
    Max-call / Kernel, regress-now: {Seconds: 3288}
    Max-call / Kernel, regress-later: {Seconds: 2570}
    BRC / Kernel, regress-now: {Seconds: 3683}
    BRC / Kernel, regress-later: {Seconds: 2756}

boudabsa_kernel_table7:
  table7:
    Min-put / Kernel, regress-now: {Long true: 2063, Long: 2098, Short true: 2058, Short: 1869}
    Min-put / Kernel, regress-later: {Long true: 2063, Long: 2083, Short true: 2058, Short: 2123}
    Max-call / Kernel, regress-now: {Long true: 2800, Long: 2950, Short true: 3071, Short: 3109}
    Max-call / Kernel, regress-later: {Long true: 2800, Long: 2802, Short true: 3071, Short: 2961}
    BRC / Kernel, regress-now: {Long true: 264.1, Long: 219.7, Short true: 99.83, Short: 92.50}
    BRC / Kernel, regress-later: {Long true: 264.1, Long: 264.6, Short true: 99.83, Short: 85.94}

boudabsa_kernel_table8:
  table8:
    Min-put / Kernel, regress-now: {Long true: 2141, Long: 2179, Short true: 2118, Short: 1937}
    Min-put / Kernel, regress-later: {Long true: 2141, Long: 2168, Short true: 2118, Short: 2219}
    Max-call / Kernel, regress-now: {Long true: 2890, Long: 3044, Short true: 3205, Short: 3231}
    Max-call / Kernel, regress-later: {Long true: 2890, Long: 2880, Short true: 3205, Short: 3090}
    BRC / Kernel, regress-now: {Long true: 284.7, Long: 231.8, Short true: 101.2, Short: 92.83}
    BRC / Kernel, regress-later: {Long true: 284.7, Long: 283.2, Short true: 101.2, Short: 86.63}

boudabsa_kernel_figure1:
  claims:
    "Kernel: the V_1 error falls with more paths": {Holds: true}
    "Kernel: the V_T error falls with more paths": {Holds: true}
    "Kernel: V_1 has a smaller Q-Q gap than V_T": {Holds: true}
    "Kernel: V_1's left tail has a smaller gap than its right": {Holds: true}

boudabsa_kernel_figure2:
  claims:
    "Kernel: the V_1 error falls with more paths": {Holds: true}
    "Kernel: the V_T error falls with more paths": {Holds: true}
    "Kernel, gamma 0.15: the V_1 error falls with more paths": {Holds: true}
    "Kernel, gamma 0.15: the V_T error falls with more paths": {Holds: true}
    "Kernel: V_1 has a smaller Q-Q gap than V_T": {Holds: true}
    "Kernel, gamma 0.15: V_1 has a smaller Q-Q gap than V_T": {Holds: true}
    "Kernel: V_1's left tail has a smaller gap than its right": {Holds: true}
    "Kernel, gamma 0.15: a lower mean V_1 error than with gamma 0": {Holds: true}

boudabsa_kernel_figure3:
  claims:
    "Kernel: the V_1 error falls with more paths": {Holds: true}
    "Kernel: the V_T error falls with more paths": {Holds: true}
    "Kernel: V_1 has a smaller Q-Q gap than V_T": {Holds: true}
    "Kernel: V_1's left tail has a smaller gap than its right": {Holds: true}
    "Under 3% of the training paths lose face value": {Holds: true}

boudabsa_kernel_figure4:
  claims:
    "Min-put, Kernel: regress-later has the lower mean error": {Holds: true}
    "Max-call, Kernel: regress-later has the lower mean error": {Holds: true}
    "BRC, Kernel: regress-later has the lower mean error": {Holds: true}
