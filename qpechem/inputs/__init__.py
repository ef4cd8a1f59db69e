"""From a job's sections to the system and trial state that they describe."""
