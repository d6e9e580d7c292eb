"""Link budget, mass, cost and lifetime."""
