"""The paper's programs put to work: good runs, the reduction, and programs for other tools."""
