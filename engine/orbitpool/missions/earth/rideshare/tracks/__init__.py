"""The search for fleets on held, repeating ground tracks."""
