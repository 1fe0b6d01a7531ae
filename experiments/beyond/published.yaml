# Puts: Longstaff and Schwartz (2001), Review of Financial Studies 14(1), Table 1, by finite differences.
# Max-calls: Becker, Cheridito and Jentzen (2019), "Deep optimal stopping", Table 1; the middle of each
# 95% interval, with the standard error that its width implies.

beyond_bermudan:
  prices:
    Put 36 at 20% / Default SGBM: {Lower: {value: 4.478, std_error: 0}}
    Put 36 at 20% / Longstaff-Schwartz: {Lower: {value: 4.478, std_error: 0}}
    Put 36 at 20% / Standard regression: {Lower: {value: 4.478, std_error: 0}}
    Put 36 at 20% / XGBoost, regress-later: {Lower: {value: 4.478, std_error: 0}}
    Put 36 at 20% / XGBoost, regress-now: {Lower: {value: 4.478, std_error: 0}}
    Put 36 at 20% / COS: {Lower: {value: 4.478, std_error: 0}}
    Put 38 at 20% / Default SGBM: {Lower: {value: 3.250, std_error: 0}}
    Put 38 at 20% / Longstaff-Schwartz: {Lower: {value: 3.250, std_error: 0}}
    Put 38 at 20% / Standard regression: {Lower: {value: 3.250, std_error: 0}}
    Put 38 at 20% / XGBoost, regress-later: {Lower: {value: 3.250, std_error: 0}}
    Put 38 at 20% / XGBoost, regress-now: {Lower: {value: 3.250, std_error: 0}}
    Put 38 at 20% / COS: {Lower: {value: 3.250, std_error: 0}}
    Put 40 at 20% / Default SGBM: {Lower: {value: 2.314, std_error: 0}}
    Put 40 at 20% / Longstaff-Schwartz: {Lower: {value: 2.314, std_error: 0}}
    Put 40 at 20% / Standard regression: {Lower: {value: 2.314, std_error: 0}}
    Put 40 at 20% / XGBoost, regress-later: {Lower: {value: 2.314, std_error: 0}}
    Put 40 at 20% / XGBoost, regress-now: {Lower: {value: 2.314, std_error: 0}}
    Put 40 at 20% / COS: {Lower: {value: 2.314, std_error: 0}}
    Put 42 at 20% / Default SGBM: {Lower: {value: 1.617, std_error: 0}}
    Put 42 at 20% / Longstaff-Schwartz: {Lower: {value: 1.617, std_error: 0}}
    Put 42 at 20% / Standard regression: {Lower: {value: 1.617, std_error: 0}}
    Put 42 at 20% / XGBoost, regress-later: {Lower: {value: 1.617, std_error: 0}}
    Put 42 at 20% / XGBoost, regress-now: {Lower: {value: 1.617, std_error: 0}}
    Put 42 at 20% / COS: {Lower: {value: 1.617, std_error: 0}}
    Put 44 at 20% / Default SGBM: {Lower: {value: 1.110, std_error: 0}}
    Put 44 at 20% / Longstaff-Schwartz: {Lower: {value: 1.110, std_error: 0}}
    Put 44 at 20% / Standard regression: {Lower: {value: 1.110, std_error: 0}}
    Put 44 at 20% / XGBoost, regress-later: {Lower: {value: 1.110, std_error: 0}}
    Put 44 at 20% / XGBoost, regress-now: {Lower: {value: 1.110, std_error: 0}}
    Put 44 at 20% / COS: {Lower: {value: 1.110, std_error: 0}}
    Put 36 at 40% / Default SGBM: {Lower: {value: 7.101, std_error: 0}}
    Put 36 at 40% / Longstaff-Schwartz: {Lower: {value: 7.101, std_error: 0}}
    Put 36 at 40% / Standard regression: {Lower: {value: 7.101, std_error: 0}}
    Put 36 at 40% / XGBoost, regress-later: {Lower: {value: 7.101, std_error: 0}}
    Put 36 at 40% / XGBoost, regress-now: {Lower: {value: 7.101, std_error: 0}}
    Put 36 at 40% / COS: {Lower: {value: 7.101, std_error: 0}}
    Put 38 at 40% / Default SGBM: {Lower: {value: 6.148, std_error: 0}}
    Put 38 at 40% / Longstaff-Schwartz: {Lower: {value: 6.148, std_error: 0}}
    Put 38 at 40% / Standard regression: {Lower: {value: 6.148, std_error: 0}}
    Put 38 at 40% / XGBoost, regress-later: {Lower: {value: 6.148, std_error: 0}}
    Put 38 at 40% / XGBoost, regress-now: {Lower: {value: 6.148, std_error: 0}}
    Put 38 at 40% / COS: {Lower: {value: 6.148, std_error: 0}}
    Put 40 at 40% / Default SGBM: {Lower: {value: 5.312, std_error: 0}}
    Put 40 at 40% / Longstaff-Schwartz: {Lower: {value: 5.312, std_error: 0}}
    Put 40 at 40% / Standard regression: {Lower: {value: 5.312, std_error: 0}}
    Put 40 at 40% / XGBoost, regress-later: {Lower: {value: 5.312, std_error: 0}}
    Put 40 at 40% / XGBoost, regress-now: {Lower: {value: 5.312, std_error: 0}}
    Put 40 at 40% / COS: {Lower: {value: 5.312, std_error: 0}}
    Put 42 at 40% / Default SGBM: {Lower: {value: 4.582, std_error: 0}}
    Put 42 at 40% / Longstaff-Schwartz: {Lower: {value: 4.582, std_error: 0}}
    Put 42 at 40% / Standard regression: {Lower: {value: 4.582, std_error: 0}}
    Put 42 at 40% / XGBoost, regress-later: {Lower: {value: 4.582, std_error: 0}}
    Put 42 at 40% / XGBoost, regress-now: {Lower: {value: 4.582, std_error: 0}}
    Put 42 at 40% / COS: {Lower: {value: 4.582, std_error: 0}}
    Put 44 at 40% / Default SGBM: {Lower: {value: 3.948, std_error: 0}}
    Put 44 at 40% / Longstaff-Schwartz: {Lower: {value: 3.948, std_error: 0}}
    Put 44 at 40% / Standard regression: {Lower: {value: 3.948, std_error: 0}}
    Put 44 at 40% / XGBoost, regress-later: {Lower: {value: 3.948, std_error: 0}}
    Put 44 at 40% / XGBoost, regress-now: {Lower: {value: 3.948, std_error: 0}}
    Put 44 at 40% / COS: {Lower: {value: 3.948, std_error: 0}}
    Max-call on 2 / Default SGBM: {Lower: {value: 13.895, std_error: 0.0077}}
    Max-call on 2 / Longstaff-Schwartz: {Lower: {value: 13.895, std_error: 0.0077}}
    Max-call on 2 / Standard regression: {Lower: {value: 13.895, std_error: 0.0077}}
    Max-call on 2 / XGBoost, regress-later: {Lower: {value: 13.895, std_error: 0.0077}}
    Max-call on 2 / XGBoost, regress-now: {Lower: {value: 13.895, std_error: 0.0077}}
    Max-call on 3 / Default SGBM: {Lower: {value: 18.686, std_error: 0.0066}}
    Max-call on 3 / Longstaff-Schwartz: {Lower: {value: 18.686, std_error: 0.0066}}
    Max-call on 3 / Standard regression: {Lower: {value: 18.686, std_error: 0.0066}}
    Max-call on 3 / XGBoost, regress-later: {Lower: {value: 18.686, std_error: 0.0066}}
    Max-call on 3 / XGBoost, regress-now: {Lower: {value: 18.686, std_error: 0.0066}}
    Max-call on 5 / Default SGBM: {Lower: {value: 26.156, std_error: 0.0092}}
    Max-call on 5 / Longstaff-Schwartz: {Lower: {value: 26.156, std_error: 0.0092}}
    Max-call on 5 / Standard regression: {Lower: {value: 26.156, std_error: 0.0092}}
    Max-call on 5 / XGBoost, regress-later: {Lower: {value: 26.156, std_error: 0.0092}}
    Max-call on 5 / XGBoost, regress-now: {Lower: {value: 26.156, std_error: 0.0092}}
    Max-call on 10 / Default SGBM: {Lower: {value: 38.334, std_error: 0.0171}}
    Max-call on 10 / Longstaff-Schwartz: {Lower: {value: 38.334, std_error: 0.0171}}
    Max-call on 10 / Standard regression: {Lower: {value: 38.334, std_error: 0.0171}}
    Max-call on 10 / XGBoost, regress-later: {Lower: {value: 38.334, std_error: 0.0171}}
    Max-call on 10 / XGBoost, regress-now: {Lower: {value: 38.334, std_error: 0.0171}}

# Puts and swaptions: QuantLib's finite differences, the swaptions' on these very dates with 1,600 points.
# Convertibles: Becker, Cheridito and Jentzen, Table 3, at a correlation of 0.6, entered as the max-calls are.
beyond_callable:
  prices:
    Heston put, spot 8: {Price: {value: 1.98197, std_error: 0.00005}}
    Heston put, spot 10: {Price: {value: 0.51715, std_error: 0.00005}}
    Heston put, spot 12: {Price: {value: 0.08152, std_error: 0.00005}}
    Swaption at 4%: {Price: {value: 42.0960, std_error: 0}}
    Swaption at 5%: {Price: {value: 12.8629, std_error: 0}}
    Swaption at 6%: {Price: {value: 2.4626, std_error: 0}}
    Swaption at 4%, learned: {Price: {value: 42.0960, std_error: 0}}
    Swaption at 5%, learned: {Price: {value: 12.8629, std_error: 0}}
    Swaption at 6%, learned: {Price: {value: 2.4626, std_error: 0}}
    Convertible on 2 at 0.1: {Price: {value: 97.628, std_error: 0.009}}
    Convertible on 5 at 0.1: {Price: {value: 90.802, std_error: 0.014}}
    Convertible on 10 at 0.1: {Price: {value: 83.116, std_error: 0.019}}
    Convertible on 2: {Price: {value: 98.238, std_error: 0.013}}
    Convertible on 5: {Price: {value: 94.866, std_error: 0.015}}
    Convertible on 10: {Price: {value: 91.591, std_error: 0.028}}

# The same references
beyond_tree_exercise:
  prices:
    Heston put, spot 8 / Regress-later: &put8 {Lower: {value: 1.98197, std_error: 0.00005}}
    Heston put, spot 8 / Regress-now: *put8
    Heston put, spot 10 / Regress-later: &put10 {Lower: {value: 0.51715, std_error: 0.00005}}
    Heston put, spot 10 / Regress-now: *put10
    Heston put, spot 12 / Regress-later: &put12 {Lower: {value: 0.08152, std_error: 0.00005}}
    Heston put, spot 12 / Regress-now: *put12
