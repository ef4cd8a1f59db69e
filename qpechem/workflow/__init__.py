"""The stages joined: a job to a plan, a result, a cost or a circuit."""
