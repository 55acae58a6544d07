description: cm3/mol added to the volume of the projected composition; made by calibration/built_in
increments: {V: 0.139, Mn: 1.131, Ni: -1.442, Zn: -0.75, Co: -0.629, 'Zn, Ni or Co counted as Mg': 0.829, Mn with Fe3: 0.585, Zn with Fe3: 1.254, Ni with Fe3: 0.671, Co with Fe3: -0.285, Si: -5.252}
