# What commit f616a6f showed to users. A release adds to this list, and takes nothing from it.
# `0:name` may be given in that place, `name=0` has that default, and `name!` is required.
sg: [CubeError, Fit, InputError, LookupTable, Plan, RunError, Section, Solvus, SpinelgridError, Status, Verification,
  __version__, calc, cite, describe_models, equilibrium_mg_number, evaluate, export, fit, init, interpolation_error,
  olivine_spinel_temperature, open_cube, plan, plot, query, read_analyses, run, section, serve, solvus, status,
  thermometer, two_oxide_conditions, unmix, verify]
sg.calc(): ['0:source', source=None, outputs=None, calculation=properties, model=None, join=None, phases=None,
  sheet=None, mineral=None, kind=None, fe3=balance, draws=None, relative_error=None, seed=0, '**']
sg.cite(): ['0:result', result, result!, bibtex=False]
sg.describe_models(): ['0:model', model=None, calculation=None]
sg.equilibrium_mg_number(): [Fo, Fo!, T, T!, cr_number=0.0, fe3_number=0.0, ti=0.0]
sg.evaluate(): [outputs=None, calculation=properties, model=None, join=None, phases=None, '**']
sg.export(): ['0:cube', cube, cube!, '1:path', path, path!, '2:format', format=None, outputs=None, poisson=None,
  interpolate=False, '**']
sg.fit(): ['0:source', source, source!, '1:path', path=None, free=None, select=False, sigma=0.05, rounds=2000,
  seed=0, sheet=None, study=None]
sg.init(): ['0:example', example=mantle, '1:path', path=None]
sg.interpolation_error(): ['0:cube', cube, cube!, '1:outputs', outputs=None, '2:method', method=linear, points=100000,
  seed=0]
sg.olivine_spinel_temperature(): [Fo, Fo!, mg_number, mg_number!, cr_number=0.0, fe3_number=0.0, ti=0.0]
sg.open_cube(): ['0:cube', cube, cube!, chunks=stored]
sg.plan(): ['0:config', config, config!]
sg.plot(): ['0:subject', subject, subject!, '1:output', output=None, '2:path', path=None, ax=None, colour=None,
  '**']
sg.query(): ['0:cube', cube, cube!, '1:points', points=None, outputs=None, method=linear, outside=error, solve=None,
  sheet=None, '**']
sg.read_analyses(): ['0:source', source, source!, sheet=None, mineral=None, kind=None, fe3=balance]
sg.run(): ['0:config', config, config!, '1:cube', cube, cube!, '2:client', client=None, workers=None, scheduler=None,
  cluster=None, part=None, overwrite=False, disk_check=True, stall_timeout=None, progress=False]
sg.section(): ['0:triangle', triangle=Cr-Al-Fe3, mg_number=None, Fo=None, T, T!, P=0.0001, model=spinel]
sg.serve(): ['*', port=8750]
sg.solvus(): ['0:model', model=spinel, '1:join', join=None, T=None, P=0.0001]
sg.status(): ['0:cube', cube, cube!]
sg.thermometer(): ['0:name', name, name!, '1:source', source=None, model=None, sheet=None, sample=None, fe3=balance,
  draws=200, relative_error=1.0, seed=0, '**']
sg.two_oxide_conditions(): [X_usp, X_usp!, X_ilm, X_ilm!, P=0.0001, model=akimoto]
sg.unmix(): [model=spinel, join=None, outputs=None, '**']
sg.verify(): ['0:cube', cube, cube!, repair=False, workers=None, progress=False]
Dataset.spinel: [export, interpolation_error, invert, lookup, plot]
Dataset.spinel.export(): ['*', '**']
Dataset.spinel.interpolation_error(): ['*', '**']
Dataset.spinel.invert(): ['0:axis', axis, axis!, method=linear, outside=error, '**']
Dataset.spinel.lookup(): [outputs=None, method=linear, outside=error, '**']
Dataset.spinel.plot(): ['*', '**']
sg.CubeError: [exit_status]
sg.Fit: [bic, correlation, excluded, model, parameters, reduced_chi_square, report, rms, rows, studies]
sg.InputError: [exit_status]
sg.LookupTable: [gradient, invert]
sg.LookupTable.__call__(): ['**']
sg.LookupTable.gradient(): ['**']
sg.LookupTable.invert(): ['0:axis', axis, axis!, '**']
sg.Plan: [automatic_axes, axes, bytes, chunk_shape, chunks, core_seconds, files, interpolation_errors, notes,
  outputs, points, report, tasks]
sg.RunError: [exit_status]
sg.Section: [Fo, P, T, corners, tie_lines, to_frame, triangles]
sg.Section.to_frame(): []
sg.Solvus: [P, critical_points, ends, model, spinodal, tie_lines, to_frame]
sg.Solvus.to_frame(): []
sg.SpinelgridError: [exit_status]
sg.Status: [chunks_done, chunks_total, complete, points_done, points_total, tasks_done, tasks_total]
sg.Verification: [ok, points_recomputed, problems]
sg.LookupTable(): ['0:cube', cube, cube!, '1:outputs', outputs=None, '2:method', method=linear, '3:outside',
  outside=error]
spinelgrid: [--version]
spinelgrid init: [example, -o, --output]
spinelgrid models: [model]
spinelgrid plan: [config, config!]
spinelgrid run: [config, -o, --output, --workers, --overwrite, --part, --scheduler, --cluster, --mpi, --interface,
  --stall-timeout, --no-disk-check, config!, -o!]
spinelgrid status: [cube, --json, cube!]
spinelgrid verify: [cube, --repair, --workers, cube!]
spinelgrid query: [cube, arguments..., --points, -o, --output, --outputs, --method, --outside, --solve, --sheet,
  cube!]
spinelgrid error: [cube, arguments..., --outputs, --method, --points, --seed, -o, --output, cube!]
spinelgrid export: [cube, -o, --output, arguments..., --format, --poisson, --outputs, --interpolate, cube!,
  -o!]
spinelgrid plot: [cube, name, -o, --output, arguments..., cube!, name!, -o!]
spinelgrid calc: [arguments..., -o, --output, --plot, --diagram, --colour, --color, --calculation, --model,
  --phases, --outputs, --join A B, --sheet, --mineral, --kind, --fe3, --draws, --relative-error, --seed, arguments!]
spinelgrid solvus: [arguments..., --model, --join A B, --json, -o, --output]
spinelgrid unmix: [arguments..., --model, --join A B, --outputs, -o, --output]
spinelgrid section: [arguments..., --triangle, --model, -o, --output]
spinelgrid thermometer: [name, arguments..., -o, --output, --plot, --model, --sheet, --sample, --fe3, --draws,
  --relative-error, --seed, name!, arguments!]
spinelgrid fit: [table, -o, --output, --free, --select, --sigma, --rounds, --seed, --plot, --residuals, --study,
  --sheet, table!, -o!]
spinelgrid cite: [subject, --bibtex, subject!]
spinelgrid serve: [cubes..., --port]
api: [GET /api/cubes, GET /api/health, GET /api/openapi.json, POST /api/evaluate, POST /api/lookup]
properties spinel inputs: &id001 [mg_number (1), cr_number (1), fe3_number (1), ti (1), Fo (1), T (K), P (GPa),
  T_order (K), P_order (GPa), T_closure (K)]
properties spinel outputs: [mg_number (1), s0 (1), s1 (1), s2 (1), tet_Mg (1), tet_Fe2 (1), tet_Al (1), tet_Fe3
    (1), oct_Mg (1), oct_Fe2 (1), oct_Al (1), oct_Fe3 (1), oct_Cr (1), oct_Ti (1), volume (cm3/mol), volume_ideal
    (cm3/mol), volume_excess (cm3/mol), density (kg/m3), cell_edge (angstrom), molar_mass (g/mol), expansivity
    (1/K), bulk_modulus (GPa), bulk_modulus_adiabatic (GPa), heat_capacity (J/(mol K)), expansivity_frozen
    (1/K), bulk_modulus_frozen (GPa), bulk_modulus_adiabatic_frozen (GPa), heat_capacity_frozen (J/(mol K)),
  gibbs (J/mol), enthalpy (J/mol), entropy (J/(mol K)), shear_modulus (GPa), vp (km/s), vs (km/s), poisson_ratio
    (1), gibbs_mixing (J/mol), enthalpy_mixing (J/mol), entropy_mixing (J/(mol K)), heat_capacity_mixing (J/(mol
    K)), entropy_configurational (J/(mol K)), inside_spinodal (1), activity_spinel (1), activity_hercynite
    (1), activity_chromite (1), activity_magnetite (1), activity_ulvospinel (1), activity_magnesiochromite
    (1), activity_magnesioferrite (1), activity_qandilite (1), phase_count (1), gibbs_unmixing (J/mol)]
properties spinel defaults: [volume density s0 s1 s2]
properties spinel-melts inputs: *id001
properties spinel-melts outputs: [mg_number (1), s0 (1), s1 (1), s2 (1), tet_Mg (1), tet_Fe2 (1), tet_Al (1),
  tet_Fe3 (1), oct_Mg (1), oct_Fe2 (1), oct_Al (1), oct_Fe3 (1), oct_Cr (1), oct_Ti (1), volume (cm3/mol),
  volume_ideal (cm3/mol), volume_excess (cm3/mol), density (kg/m3), cell_edge (angstrom), molar_mass (g/mol),
  expansivity (1/K), bulk_modulus (GPa), bulk_modulus_adiabatic (GPa), heat_capacity (J/(mol K)), expansivity_frozen
    (1/K), bulk_modulus_frozen (GPa), bulk_modulus_adiabatic_frozen (GPa), heat_capacity_frozen (J/(mol K)),
  gibbs (J/mol), enthalpy (J/mol), entropy (J/(mol K)), gibbs_mixing (J/mol), enthalpy_mixing (J/mol), entropy_mixing
    (J/(mol K)), heat_capacity_mixing (J/(mol K)), entropy_configurational (J/(mol K)), inside_spinodal (1),
  activity_spinel (1), activity_hercynite (1), activity_chromite (1), activity_magnetite (1), activity_ulvospinel
    (1), activity_magnesiochromite (1), activity_magnesioferrite (1), activity_qandilite (1), phase_count (1),
  gibbs_unmixing (J/mol)]
properties spinel-melts defaults: [volume density s0 s1 s2]
properties cummingtonite inputs: &id002 [x (1), T (K), P (GPa), T_order (K), P_order (GPa), T_closure (K)]
properties cummingtonite outputs: [q1 (1), q2 (1), M13_Mg (1), M13_Fe2 (1), M2_Mg (1), M2_Fe2 (1), M4_Mg (1),
  M4_Fe2 (1), gibbs_mixing (J/mol), enthalpy_mixing (J/mol), entropy_mixing (J/(mol K)), heat_capacity_mixing
    (J/(mol K)), entropy_configurational (J/(mol K)), inside_spinodal (1), activity_cummingtonite (1), activity_grunerite
    (1), phase_count (1), gibbs_unmixing (J/mol)]
properties cummingtonite defaults: [q1 q2 gibbs_mixing]
properties cummingtonite-two-site inputs: *id002
properties cummingtonite-two-site outputs: [q1 (1), M123_Mg (1), M123_Fe2 (1), M4_Mg (1), M4_Fe2 (1), gibbs_mixing
    (J/mol), enthalpy_mixing (J/mol), entropy_mixing (J/(mol K)), heat_capacity_mixing (J/(mol K)), entropy_configurational
    (J/(mol K)), inside_spinodal (1), activity_cummingtonite (1), activity_grunerite (1), phase_count (1),
  gibbs_unmixing (J/mol)]
properties cummingtonite-two-site defaults: [q1 gibbs_mixing]
properties ilmenite-ghiorso-evans inputs: [x (1), x2 (1), x3 (1), x4 (1), T (K), P (GPa), T_order (K), P_order
    (GPa), T_closure (K)]
properties ilmenite-ghiorso-evans outputs: [s_ilmenite (1), s_geikielite (1), s_pyrophanite (1), A_Fe3 (1),
  A_Fe2 (1), A_Mg (1), A_Mn (1), A_Al (1), A_Ti (1), B_Fe3 (1), B_Ti (1), B_Al (1), B_Fe2 (1), B_Mg (1), B_Mn
    (1), gibbs_mixing (J/mol), enthalpy_mixing (J/mol), entropy_mixing (J/(mol K)), heat_capacity_mixing (J/(mol
    K)), entropy_configurational (J/(mol K)), inside_spinodal (1), activity_hematite (1), activity_ilmenite
    (1), activity_geikielite (1), activity_pyrophanite (1), activity_corundum (1), phase_count (1), gibbs_unmixing
    (J/mol)]
properties ilmenite-ghiorso-evans defaults: [s_ilmenite s_geikielite s_pyrophanite gibbs_mixing]
properties ilmenite-hematite inputs: *id002
properties ilmenite-hematite outputs: [A_Fe3 (1), A_Fe2 (1), B_Fe3 (1), B_Ti (1), gibbs_mixing (J/mol), enthalpy_mixing
    (J/mol), entropy_mixing (J/(mol K)), heat_capacity_mixing (J/(mol K)), entropy_configurational (J/(mol
    K)), inside_spinodal (1), activity_hematite (1), activity_ilmenite (1), phase_count (1), gibbs_unmixing
    (J/mol)]
properties ilmenite-hematite defaults: [gibbs_mixing]
properties kurepin inputs: *id002
properties kurepin outputs: [q1 (1), tet_Fe2 (1), tet_Fe3 (1), oct_Fe3 (1), oct_Cr (1), oct_Fe2 (1), gibbs_mixing
    (J/mol), enthalpy_mixing (J/mol), entropy_mixing (J/(mol K)), heat_capacity_mixing (J/(mol K)), entropy_configurational
    (J/(mol K)), inside_spinodal (1), activity_magnetite (1), activity_chromite (1), phase_count (1), gibbs_unmixing
    (J/mol)]
properties kurepin defaults: [q1 gibbs_mixing]
properties omphacite inputs: *id002
properties omphacite outputs: [q1 (1), M1a_Mg (1), M1a_Al (1), M1b_Mg (1), M1b_Al (1), gibbs_mixing (J/mol),
  enthalpy_mixing (J/mol), entropy_mixing (J/(mol K)), heat_capacity_mixing (J/(mol K)), entropy_configurational
    (J/(mol K)), inside_spinodal (1), activity_diopside (1), activity_jadeite (1), phase_count (1), gibbs_unmixing
    (J/mol)]
properties omphacite defaults: [q1 gibbs_mixing]
properties orthopyroxene inputs: *id002
properties orthopyroxene outputs: [q1 (1), M1_Mg (1), M1_Fe2 (1), M2_Mg (1), M2_Fe2 (1), gibbs_mixing (J/mol),
  enthalpy_mixing (J/mol), entropy_mixing (J/(mol K)), heat_capacity_mixing (J/(mol K)), entropy_configurational
    (J/(mol K)), inside_spinodal (1), activity_enstatite (1), activity_ferrosilite (1), phase_count (1), gibbs_unmixing
    (J/mol)]
properties orthopyroxene defaults: [q1 gibbs_mixing]
properties titanomagnetite-akimoto inputs: *id002
properties titanomagnetite-akimoto outputs: [tet_Fe3 (1), tet_Fe2 (1), oct1_Fe3 (1), oct1_Ti (1), gibbs_mixing
    (J/mol), enthalpy_mixing (J/mol), entropy_mixing (J/(mol K)), heat_capacity_mixing (J/(mol K)), entropy_configurational
    (J/(mol K)), inside_spinodal (1), activity_magnetite (1), activity_ulvospinel (1), phase_count (1), gibbs_unmixing
    (J/mol)]
properties titanomagnetite-akimoto defaults: [gibbs_mixing]
properties titanomagnetite-site-mixing inputs: *id002
properties titanomagnetite-site-mixing outputs: [q1 (1), tet_Fe2 (1), tet_Fe3 (1), oct_Fe3 (1), oct_Fe2 (1),
  oct_Ti (1), gibbs_mixing (J/mol), enthalpy_mixing (J/mol), entropy_mixing (J/(mol K)), heat_capacity_mixing
    (J/(mol K)), entropy_configurational (J/(mol K)), inside_spinodal (1), activity_magnetite (1), activity_ulvospinel
    (1), phase_count (1), gibbs_unmixing (J/mol)]
properties titanomagnetite-site-mixing defaults: [q1 gibbs_mixing]
unmixing spinel inputs: [mg_number (1), cr_number (1), fe3_number (1), ti (1), P (GPa)]
unmixing spinel outputs: [T_unmixing (K), T_spinodal (K)]
unmixing spinel defaults: [T_unmixing T_spinodal]
olivine-spinel sack-ghiorso inputs: &id003 [Fo (1), mg_number (1), cr_number (1), fe3_number (1), ti (1), P
    (GPa)]
olivine-spinel sack-ghiorso outputs: [T (K), ln_Kd (1), roots (1)]
olivine-spinel sack-ghiorso defaults: [T]
olivine-spinel ballhaus inputs: *id003
olivine-spinel ballhaus outputs: [T (K), ln_Kd (1)]
olivine-spinel ballhaus defaults: [T]
olivine-spinel li inputs: *id003
olivine-spinel li outputs: [T (K), ln_Kd (1)]
olivine-spinel li defaults: [T]
olivine-spinel fabries inputs: *id003
olivine-spinel fabries outputs: [T (K), ln_Kd (1)]
olivine-spinel fabries defaults: [T]
olivine-opx-spinel ballhaus inputs: [Fo (1), mg_number (1), cr_number (1), fe3_number (1), ti (1), P (GPa),
  T (K)]
olivine-opx-spinel ballhaus outputs: [delta_FMQ (1), log_fO2 (1), T (K)]
olivine-opx-spinel ballhaus defaults: [delta_FMQ log_fO2]
two-oxide akimoto inputs: [X_usp (1), X_ilm (1), P (GPa)]
two-oxide akimoto outputs: &id004 [T (K), log_fO2 (1), delta_FMQ (1), delta_NNO (1), roots (1)]
two-oxide akimoto defaults: [T log_fO2 delta_FMQ delta_NNO]
two-oxide site-mixing inputs: [X_usp (1), X_ilm (1), P (GPa)]
two-oxide site-mixing outputs: *id004
two-oxide site-mixing defaults: [T log_fO2 delta_FMQ delta_NNO]
two-oxide ghiorso-evans inputs: [mg_number (1), cr_number (1), fe3_number (1), ti (1), X_hem (1), X_il (1),
  X_gk (1), X_py (1), X_cn (1), P (GPa)]
two-oxide ghiorso-evans outputs: [T (K), log_fO2 (1), delta_FMQ (1), delta_NNO (1)]
two-oxide ghiorso-evans defaults: [T log_fO2 delta_FMQ delta_NNO]
al-in-olivine coogan inputs: &id005 [Fo (1), mg_number (1), cr_number (1), fe3_number (1), ti (1), k_Al (1),
  k_Cr (1), P (GPa)]
al-in-olivine coogan outputs: [T (K)]
al-in-olivine coogan defaults: [T]
al-in-olivine wan inputs: *id005
al-in-olivine wan outputs: [T (K)]
al-in-olivine wan defaults: [T]
al-in-olivine zhang inputs: &id006 [Fo (1), mg_number (1), cr_number (1), fe3_number (1), ti (1), k_Al (1),
  k_Cr (1), P (GPa), X2 (1), X3 (1), X4 (1), X5 (1)]
al-in-olivine zhang outputs: [T (K), sigma (K), T_eq5 (K)]
al-in-olivine zhang defaults: [T]
al-in-olivine zhang-5 inputs: *id006
al-in-olivine zhang-5 outputs: [T (K)]
al-in-olivine zhang-5 defaults: [T]
al-in-olivine zhang-7 inputs: *id005
al-in-olivine zhang-7 outputs: [T (K)]
al-in-olivine zhang-7 defaults: [T]
al-in-olivine zhang-8 inputs: *id005
al-in-olivine zhang-8 outputs: [T (K)]
al-in-olivine zhang-8 defaults: [T]
