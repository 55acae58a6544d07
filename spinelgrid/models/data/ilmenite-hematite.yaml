format_version: 1
name: ilmenite-hematite
kind: subregular
description: Hematite-ilmenite, calibrated only near ilmenite; x is FeTiO3
citation: the model of {andersen1988} for hematite-ilmenite, calibrated only near ilmenite
sites: {A: 1, B: 1}
end_members:
  hematite: {A: Fe3, B: Fe3}
  ilmenite: {A: Fe2, B: Ti}
parameters:
  W_12:
    value: 44204.8
    units: J/mol
    source: &paper Andersen & Lindsley (1988), Table 4, preferred values
  WS_12: {value: 12.27439, units: J/(mol K), source: *paper}
  W_21: {value: 126342.5, units: J/mol, source: *paper}
  WS_21: {value: 100.6001, units: J/(mol K), source: *paper}
