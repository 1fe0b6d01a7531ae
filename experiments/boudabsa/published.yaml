# Boudabsa and Filipović, "Ensemble learning for portfolio valuation and risk management", 12 April 2022

boudabsa_table3:
  table3:
    Min-put / XGBoost: {V_0: 0.1701, V_1: 1.525, V_T: 5.814}
    Min-put / Random forest: {V_0: 0.2933, V_1: 2.300, V_T: 6.811}
    Min-put / Kernel: {V_0: 0.1942, V_1: 1.827, V_T: 10.05}
    BRC / XGBoost: {V_0: 0.05519, V_1: 0.3530, V_T: 6.276}
    BRC / Random forest: {V_0: 0.2008, V_1: 0.5276, V_T: 6.660}
    BRC / Kernel: {V_0: 0.02198, V_1: 0.2506, V_T: 5.745}
    Max-call / XGBoost: {V_0: 0.08016, V_1: 2.217, V_T: 9.923}
    Max-call / Random forest: {V_0: 0.3845, V_1: 3.155, V_T: 9.868}
    Max-call / Kernel: {V_0: 0.1031, V_1: 2.315, V_T: 11.65}
