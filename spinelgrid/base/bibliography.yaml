# The works that results cite. `checked` says where an entry's details were read; a detail that was
# not read there is left out. Authors are "Surname, Initials", or the surname alone.
andersen1988:
  authors: ["Andersen, D. J.", "Lindsley, D. H."]
  year: 1988
  title: "Internally consistent solution models for Fe-Mg-Mn-Ti oxides: Fe-Ti oxides"
  journal: American Mineralogist
  volume: 73
  pages: 714
  checked: the article; volume and first page from the address of its page at GeoScienceWorld
antao2007:
  authors: ["Antao, S. M.", "Jackson, I.", "Li, B.", "Kung, J.", "Chen, J.", "Hassan, I.", "Liebermann, R. C.", "Parise, J. B."]
  year: 2007
  title: High-temperature elasticity of magnesioferrite spinel
  journal: Physics and Chemistry of Minerals
  volume: 34
  pages: 345-350
  doi: 10.1007/s00269-007-0152-z
  checked: https://discovery.fiu.edu/display/pub111350
bacon1988:
  authors: [Bacon, Hirschmann]
  year: 1988
  journal: American Mineralogist
  volume: 73
  pages: 57-61
  checked: as one public program cites it
ballhaus1991:
  authors: ["Ballhaus, C.", "Berry, R. F.", "Green, D. H."]
  year: 1991
  title: "High pressure experimental calibration of the olivine-orthopyroxene-spinel oxygen geobarometer: implications for the oxidation state of the upper mantle"
  journal: Contributions to Mineralogy and Petrology
  volume: 107
  pages: 27-40
  checked: a public copy of the article's first page
berman1988:
  authors: ["Berman, R. G."]
  year: 1988
  title: Internally-consistent thermodynamic data for minerals in the system Na2O-K2O-CaO-MgO-FeO-Fe2O3-Al2O3-SiO2-TiO2-H2O-CO2
  journal: Journal of Petrology
  volume: 29
  pages: 445-522
  doi: 10.1093/petrology/29.2.445
  checked: the references of Sack & Ghiorso (1991) and of CHNOSZ; those of Hamecher et al. (2012) have 89:168-183 instead
coogan2014:
  authors: ["Coogan, L. A.", "Saunders, A. D.", "Wilson, R. N."]
  year: 2014
  title: "Aluminum-in-olivine thermometry of primitive basalts: Evidence of an anomalously hot mantle source for large igneous provinces"
  journal: Chemical Geology
  volume: 368
  pages: 1-10
  doi: 10.1016/j.chemgeo.2014.01.004
  checked: the references and source of Thermobar, and a second public program
downs2003:
  authors: ["Downs", "Hall-Wallace"]
  year: 2003
  checked: only the authors and the year
fabries1979:
  authors: ["Fabriès, J."]
  year: 1979
  journal: Contributions to Mineralogy and Petrology
  volume: 69
  pages: 329-336
  doi: 10.1007/BF00372258
  checked: as one public program cites it
frost1991:
  authors: ["Frost, B. R."]
  year: 1991
  title: Introduction to oxygen fugacity and its petrologic importance
  journal: Reviews in Mineralogy
  volume: 25
  pages: 1-9
  doi: 10.1515/9781501508684-004
  checked: the references of several public programs, some of which end it at page 10
ghiorso2008:
  authors: ["Ghiorso, M. S.", "Evans, B. W."]
  year: 2008
  title: Thermodynamics of rhombohedral oxide solid solutions and a revision of the Fe-Ti two-oxide geothermometer and oxygen-barometer
  journal: American Journal of Science
  volume: 308
  pages: 957-1039
  checked: the references of Hamecher et al. (2012), and the authors' calculator at melts.ofm-research.org
hamecher2012:
  authors: ["Hamecher, E. A.", "Antoshechkina, P. M.", "Ghiorso, M. S.", "Asimow, P. D."]
  year: 2012
  title: The molar volume of FeO-MgO-Fe2O3-Cr2O3-Al2O3-TiO2 spinels
  journal: Contributions to Mineralogy and Petrology
  doi: 10.1007/s00410-012-0790-0
  checked: the article as first published online, before it had a volume
harrison1998:
  authors: ["Harrison, R. J.", "Redfern, S. A. T.", "O'Neill, H. St. C."]
  year: 1998
  journal: American Mineralogist
  volume: 83
  pages: 1092
  checked: its records in the American Mineralogist Crystal Structure Database
hillert1981:
  authors: ["Hillert, M."]
  year: 1981
  title: Some viewpoints on the use of a computer for calculating phase diagrams
  journal: Physica B
  volume: 103
  pages: 31
  checked: one public list of references; the article was not read, so nor was its method compared with ours
holland1996:
  authors: ["Holland, T.", "Powell, R."]
  year: 1996
  title: "Thermodynamics of order-disorder in minerals: II. Symmetric formalism applied to solid solutions"
  journal: American Mineralogist
  volume: 81
  pages: 1425-1437
  checked: the article; journal, volume and pages from https://users.earth.ox.ac.uk/~davewa/pt/axcode_omp.html
kurepin2005:
  authors: ["Kurepin, V. A."]
  year: 2005
  title: A thermodynamic model of Fe-Cr spinels
  journal: Contributions to Mineralogy and Petrology
  volume: 149
  pages: 591-599
  checked: the article, and https://repository.geologyscience.ru/handle/123456789/42331
li1995:
  authors: [Li, Kornprobst, Vielzeuf, "Fabriès, J."]
  year: 1995
  journal: Chinese Journal of Geochemistry
  volume: 14
  pages: 68
  checked: at second hand, as cited with the equation that was taken from public programs
oneill1987:
  authors: ["O'Neill, H. St. C."]
  year: 1987
  title: Quartz-fayalite-iron and quartz-fayalite-magnetite equilibria and the free energy of formation of fayalite (Fe2SiO4) and magnetite (Fe3O4)
  journal: American Mineralogist
  volume: 72
  pages: 67-75
  checked: the references of two public programs, one of which gives the pages
oneill1992:
  authors: ["O'Neill, H. St. C.", "Annersten, H.", "Virgo, D."]
  year: 1992
  journal: American Mineralogist
  volume: 77
  pages: 725
  checked: its records in the American Mineralogist Crystal Structure Database
princivalle2012:
  authors: ["Princivalle, F.", "Martignago, F.", "Nestola, F.", "Dal Negro, A."]
  year: 2012
  journal: European Journal of Mineralogy
  volume: 24
  pages: 633
  checked: its records in the American Mineralogist Crystal Structure Database
redfern1999:
  authors: ["Redfern, S. A. T.", "Harrison, R. J.", "O'Neill, H. St. C.", "Wood, D. R. R."]
  year: 1999
  journal: American Mineralogist
  volume: 84
  pages: 299
  checked: its records in the American Mineralogist Crystal Structure Database
sack1991:
  authors: ["Sack, R. O.", "Ghiorso, M. S."]
  year: 1991
  title: "Chromian spinels as petrogenetic indicators: Thermodynamics and petrological applications"
  journal: American Mineralogist
  volume: 76
  pages: 827-847
  checked: the article, and the references of Hamecher et al. (2012) and Kurepin (2005)
stixrude2024:
  authors: ["Stixrude, L.", "Lithgow-Bertelloni, C."]
  year: 2024
  title: Thermodynamics of mantle minerals - III. The role of iron
  journal: Geophysical Journal International
  volume: 237
  pages: 1699-1733
  doi: 10.1093/gji/ggae126
  checked: the authors' note on their HeFESTo parameters; volume, pages and DOI from a public program's references
stormer1983:
  authors: ["Stormer, J. C."]
  year: 1983
  title: The effects of recalculation on estimates of temperature and oxygen fugacity from analyses of multi-component iron-titanium oxides
  journal: American Mineralogist
  volume: 68
  pages: 586-594
  checked: the references of Andersen & Lindsley (1988)
waerenborgh1994:
  authors: ["Waerenborgh, J. C.", "Figueiredo, M. O.", "Cabral, J. M. P.", "Pereira, L. C. J."]
  year: 1994
  journal: Physics and Chemistry of Minerals
  volume: 21
  pages: 460
  checked: its records in the American Mineralogist Crystal Structure Database
wan2008:
  authors: ["Wan, Z.", "Coogan, L. A.", "Canil, D."]
  year: 2008
  title: Experimental calibration of aluminum partitioning between olivine and spinel as a geothermometer
  journal: American Mineralogist
  volume: 93
  pages: 1142-1147
  doi: 10.2138/am.2008.2758
  checked: the references of Thermobar, and its abstract at GeoScienceWorld; the DOI from a second public program
zhang2023:
  authors: ["Zhang, Y.", "Namur, O.", "Li, W.", "Shorttle, O.", "Gazel, E.", "Jennings, E.", "Thy, P.", "Grove, T. L.", "Charlier, B."]
  year: 2023
  title: "An extended calibration of the olivine-spinel aluminum exchange thermometer: Application to the melting conditions and mantle lithologies of large igneous provinces"
  journal: Journal of Petrology
  volume: 64
  pages: egad077
  doi: 10.1093/petrology/egad077
  checked: the authors' own note on how to cite their program
