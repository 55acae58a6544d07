"""Grid, runner, store, lookup and export. These know a `Calculation`, and no physics."""
