"""The heaviest b-matching on two sides, exactly. `batchdyn.weighted._exact` has the method."""
