"""BIOPAC amplifiers: through AcqKnowledge, or through the Hardware API."""
