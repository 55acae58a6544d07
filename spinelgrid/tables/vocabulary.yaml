# How people spell things in tables of analyses. Each entry is a regular expression, matched against
# text in lower case with subscripts and superscripts as plain characters.

# Whole words. The names of the model's end members count as spinel too.
minerals:
  spinel:
    - (cr.?)?(sp|spl|spn|spinell?e?s?)
    - mt|mag|mgt|tmt|(ti(tano)?.?)?magn[eé]tit[ea]?s?|(титано)?магнетит|钛?磁铁矿
    - chr|ch?romit[ea]?s?|ferrit?chromite?|espinel[ao]?|хромит|(хром)?шпинель|铬铁矿|尖晶石
    - usp|ulv|ulvite|picotite|pleonaste|ceylonite|cubic
    - (chrom(e|ian)?|ti|titano|al|ferri)(spinel|magnetite|chromite)s?|timt|timag|magn|(mt|mag|usp|sp)ss
    - gahnite|galaxite|jacobsite|franklinite|trevorite
  olivine:
    - ol|olv|oliv|olivines?|forsterite|fayalite
  ilmenite:
    - il|ilm|ilmen|(ha?emo|picro|ferri|ferro|mangano?|magnesio)?.?ilm[eé]nit[ea]?s?|rhomb|rhombohedral
    - hm|hmt|ha?em|(ti|titano?|ilmeno)?(ha?ematites?|hem)|h?[äée]matit[ea]?|martit[ea]|specularite
    - (ilm|hem|hm)ss|(ha?emo|picro|feti)ilm|geik(ielite)?|pyrophanite|гематит|ильменит|赤铁矿|钛铁矿
  iron oxide: # and others whose analyses could pass for magnetite or ulvöspinel
    - (ti|titano)?magha?emites?|mgh
    - goethite|gth|limonite|lepidocrocite|(magnesio)?w(u|ü|ue)stite|wus
    - (ferro)?pseudobrookite|psb|armalcolite|siderite
  other:
    - "[co]px|(clino|ortho)?pyroxenes?|augite|diopside|enstatite|pigeonite"
    - grt|gt|garnets?
    - plag|plagioclase|feldspar|amph|amphibole|hornblende|biotite|phlogopite|serpentine|chlorite
    - rut(ile)?|corundum|perovskite|titanite|apatite|pyrite|pyrrhotite
    - glass|melt|liq

# Whole words that show a mineral's name to be that of something else than the grain.
links:
  among others: # ilmenite and other oxides
    - and|or
  before another: # spinel in olivine
    - in|within|inside|from|with|w|on|near|next|beside|adjacent|around|after|replacing|against
    - enclosed|included|touching|contact|without|not|contains|containing
  after another: # ilmenite-bearing
    - bearing|hosted|rich|poor|free|phyric|saturated
  setting: # ilmenite gabbro
    - rocks?|ores?|deposits?|mines?|zone|layer|facies|series|buffer(ed)?|bif|formation|sands?|skarn
    - .*(basalt|gabbro|norite|andesite|dacite|rhyolite|granite|diorite|anorthosite|troctolite)s?
    - (peridot|lherzol|harzburg|dun|wehrl|pyroxen|kimberl|nelson|quartz|itabir)ites?|schist|gneiss
    - lamellae|exsolutions?|coexisting|associated

# Whole names of rows that sum up others, without any brackets at their end.
statistics:
  mean:
    - (.+ )?(means?|averages?|avg|aver|median|mittel(wert)?|moyenne|promedio)\.?( of .+|[ ,]+n ?= ?\d+)?:?
    - ave?\.?|moy\.?|(mean|average)[ _,:-].+
  spread:
    - (.+ )?±? ?[12]? ?(s\.? ?d|σ|sigma|std?\.? ?dev(iation)?|standard (deviation|error))\.?:?
    - ±|[12] ?s|std\.?|e\.?s\.?d\.?|[12]? ?s\.?e\.?m?|%? ?rsd ?%?|stabw|[eé]cart.type
    - min(imum)?\.?:?|max(imum)?\.?:?|range

# The words of a header, without digits or punctuation. The first that fits is taken.
name columns:
  sample:
    - (rock )?(samples?|smpl?)( ?(id|name|no|nr|n|num|number|label|code))*
    - (name|no|number|id) of sample|spl (no|nr)|muestra|[eé]chantillon|campione|amostra
  specimen:
    - (specimen|run|exp|expt|experiment|charge|thin section|xenolith|igsn)( ?(id|name|no|number|label))*
  label:
    - id|name|label|identifier|comments?
  pair:
    - pairs?( ?(id|no|number))?
  rock:
    - rock( (id|name|no|number))?
  place:
    - .*\b(locality|site|area|region|volcano|deposit|unit|formation)\b.*
    - outcrop|lava|flow|eruption|massif
  setting:
    - .*\b(host|hosted|rock|lithology|assemblage|paragenesis|associated|coexisting|adjacent|in)\b.*
    - .*\b(location|reference|source)\b.*
    - .*\b(buffer|standard|inclusions|other|minerals present|phases|alteration|contact|textures?)\b.*
    - .*\b(neighbou?r(ing)?|enclosing|surrounding|matrix)\b.*
    - .*(rocktype|hostrock|hostmineral|hostphase).*
  mineral:
    - (.* )?(sub ?)?(minerals?|min[eé]ral|phase|species|variety)( ?(name|type|id|group|class|analy[sz]ed|abbr.*))*
    - min
  about a sample:
    - (sample|specimen|run\b)(?!d\b|.*(type|kind|desc|weight|mass|depth|size|date|group|class|prep|time|dur|suite|\bset\b|material)).*
    - .* sample|section

# What an amount is measured in: phrases, looked for in headers, units cells, banners and titles.
bases:
  # Per cent of something else, such as "Fo (mol%)" in a title.
  aside:
    - (fo|fa|an|en|usp|ilm|forsterite|\w+ contents?|end.?members?|components?|ratios?|[a-z]+\d?\+?#)( contents?)?( are| is)?( given| expressed)?[ (\[,]*(in |as )?mol(e|ar)?[. ]*(%|per ?cent)
  wt%:
    - (wt|weight|mass|masse|gew|pds|poids|peso|w)[._ -]*(%|pct|per ?cent(age)?s?)
    - "% ?(wt|weight|mass|m/m|w/w)|wt(?![.]? ?ppm)|w/w|m/m|g ?/ ?100 ?g"
  g/kg:
    - g ?(/ ?kg|[·. ]?kg[-−]1)|mg ?(/ ?g|[·. ]?g[-−]1)|(wt[. ]*)?‰
  ppm:
    - '× ?10\^?[-−]6|\(10\^?[-−]6\)|p\.p\.m'
    - (wt\.? ?)?ppmw?|parts per million|[μu]g ?(/ ?g|[·. ]?g[-−]1)|mg ?(/ ?kg|[·. ]?kg[-−]1)|g/t
  ppb:
    - ppbw?|ng ?(/ ?g|[·. ]?g[-−]1)
  mol%:
    - mol(e|ar|ecular)?[._ -]*(%|pct|per ?cent(age)?s?)|% ?mol(e|ar)?
    - mol(e|ar) (proportions?|fractions?) \(?%\)?
  atomic %:
    - (at|atom|atomic|cat|cation)[._ -]*(%|pct|per ?cent(age)?s?)|% ?at
  cations:
    - a\.? ?p\.? ?f\.? ?u|c?p\.?f\.?u|cations?|cat|(atoms |ions )?per formula( unit)?
    - atoms|(numbers? of )ions|structural formulae?|(atomic|ionic) (proportions?|ratios?)
    - (per|basis of|based on) \d+ ?(o|ox|oxygens?)|o ?= ?\d+
  moles:
    - (mol|mole|molar|molecular)[._ ]*(prop|proportions?|fractions?)|mol|moles?|molar

# Whole words that may stand in a header beside a species.
words:
  total: [t|tot|total|ges|\*|all|sum]
  filler:
    - "%|pct|percents?|weight|mass|w|g|m|pds|gew"
    - in|as|are|given|notes?|values?|data|el|elem|elements?|conc|content
    - compositions?|concentrations?|analyses|results|reported|expressed|listed
    - mean|avg|average|measured|meas
    - k|ka|kα # the X-ray line
  oxide: [ox|oxides?|compound] # after the symbol of an element, as some probes head oxides
  error: ["[12]?(s|σ|sd|std|stdev|stddev|sig|sigma|se|err|error|unc|uncertainty|dev|±|rsd)"]
  unit: [units?|uom|basis]
  label: [core|rim|calc|calculated]
  other quantity:
    - ratio|number|no|tet|oct
    - dl|lod|loq|mdl|limit|det|detection|cps|counts?|time

# Whole headers of inputs, without spaces, dots, hyphens and underscores.
inputs:
  T: [temp|temperature]
  P: [press|pressure]
  mg_number: ["mg#|#mg|mgno", '(mg#[=(\[])?mg/\(?(mg\+fe2\+|fe2\+\+?mg)[)\]]*']
  cr_number: ["cr#|#cr|crno", '(cr#[=(\[])?cr/\(?(cr\+al|al\+cr)[)\]]*']
  fe3_number: ['fe3\+?#', 'fe3\+?/\((fe3\+?\+(cr\+al|al\+cr)|(cr\+al|al\+cr)\+fe3\+?)\)']

# Phrases, looked for anywhere in a header or a remark.
phrases:
  calculated: [calc|stoich|balance|droop] # of iron that was not measured
  treatment: # of a crystal, before it was measured
    - anneal|quench|synthesi[sz]|equilibrated|heat.?treat|sinter|grown|formed
    - ordered at|after heating to
  as oxides: ['(oxides?|compound)[ (,]*(in )?(wt|weight|mass|%)'] # over the symbols of elements
  sample: # all of a title or a corner cell, such as XN-1 or Sample B
    - ^(?!.*[a-z]{4})[a-z][\w./-]*\d[\w./-]*$
    - ^(sample|run)[ :#]+(\S*\d\S*|(?!id|n[or]?$|num)[a-z]{1,3})$
  standards: # in the name or title of a sheet, or the names of its rows
    - standard(?! ?(dev|err|cond|state|i[sz]ed))|\b(sec)?stds?(?![a-z]|\.? ?dev)|\bcalib|\b(qa)?qc\b
    - \bref(erence)?\.? ?mat|^ref(erence)?s?$|\b[cs]rms?$|^(monitor|check)s?$
    - \b(usnm|nmnh)|smithsonian|astimex|(san carlos|springwater) ol|tiebaghi chr
    - стандарт|эталон|标样|標準|étalons?|est[aá]ndar|patrones
  of standards: # in a title of any length, where they could also be the means of calibration
    - (analys[ei]s|measurements|compositions?|data|results) (of|for|on) (\w+ ){0,3}(standards|reference mat)
  unknowns: ['unknown|samples? ?(and|[&+,])|(and|[&+,]) ?samples'] # in a name that also speaks of standards
  undetermined: ['^(n[./ ]*d\.?|not determined)$'] # a cell that may be a zero or a blank
  loss: ['h2o|\bl\.?o\.?i|water|diff|excess|oxygen|\bo\b|total|sum\b'] # what fills a total, and is no oxide
  measured: [meas|m(ö|o|oe)ss|titr|wet|xanes|eels|flank] # of iron that was told apart
  working: # the whole name of a line of a worksheet, which is no sample
    - ^((mol(e|es|ar|ecular)?|no\.? of|atomic|cation|oxygen|anion|formula) ?)*(oxygens?|anions?|cations?|moles?|weights?|mass|prop\w*|units?)\.?$
    - ^(norm(ali[sz]ed)?|recalc\w*|recast|m\.?w\.?|mol\.? ?wt\.?)( (?!\d{1,2}[a-z]?$).*)?$
  continued: ['\bcont(inu\w*|.?d)?\b'] # in the title of a block
  # Signs that a column which was not understood holds this input.
  P:
    - '^(?!.*modul|[kg][ _0ts(\[]).*((?<![a-z])p?(gpa|mpa|kbars?|kb)(?![a-z])|(?<![a-z])pressure)'
    - '^p[ _.-]?(run|expt?|tot|total|est|calc|conf|nom)(?![a-z])|^(run|expt?|total)[ _.-]+p(?![a-z\d])'
    - '^(?!.*(o2|fuga|h2o)).*[(\[](bars?|k?pa|atm)[)\]]|\b(pressions?|presi[oó]n|druck|давление|[гм]па|кбар)\b|压力|圧力'
  T: ['^(?!.*(anneal|quench|synth|equil|closure|order|debye|curie)).*(°c|degc|[(\[][ck][)\]]|\btemp)']
  cr_number: ["cr ?[#/]"]
  fe3_number: ['fe3\+? ?[#/]|^y[ _(]?fe']

# Whole cells that stand for a number.
placeholders:
  blank:
    - "[-–—−_.*/?]*|#?n[./ ]?a\\.?|n[./ ]?[mr]\\.?|nan|null|none|not (analy[sz]ed|measured|reported)"
  below detection:
    - '[<≤].*|b[./ ]*d[./ ]*l?\.?|n[./ ]*d\.?|l[./ ]*o?[./ ]*d\.?|[mu]?dl|bld|tr(\.|aces?)?|nil'
    - below (the )?(detection( limit)?|lod|dl)|not de(tect|termin)ed

# Whole words that stand for a symbol.
elements:
  si: [silicon]
  ti: [titanium]
  al: [alumini?um]
  cr: [chromium]
  v: [vanadium]
  fe: [iron]
  mn: [manganese]
  mg: [magnesium]
  ni: [nickel]
  zn: [zinc]
  co: [cobalt]

# Symbols that make a column look chemical, whether or not the model has a place for them.
symbols:
  element:
    - li|be|b|c|o|f|na|mg|al|si|p|s|cl|k|ca|sc|ti|v|cr|mn|fe|co|ni|cu|zn|ga|ge|rb|sr|y|zr|nb|mo
    - ru|rh|pd|sn|sb|ba|la|ce|nd|hf|ta|w|os|ir|pt|pb|th|u
