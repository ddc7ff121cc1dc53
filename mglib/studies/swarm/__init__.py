"""An unidentified paper: sizing a wind, PV and battery park by particle swarm."""
