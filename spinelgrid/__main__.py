from spinelgrid.cli import main

main()
